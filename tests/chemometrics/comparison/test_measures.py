"""What every measure must keep to."""

import json

import numpy as np
import pytest

from chemometrics.comparison import Scorer, load_measure
from chemometrics.comparison.measures import MEASURES
from chemometrics.errors import InputError
from tests.chemometrics.comparison.known import batches, shared_study


@pytest.fixture(params=[*(kind.name for kind in MEASURES), "fusion"])
def scorer(request):
    return shared_study().scorers[request.param]


@pytest.fixture
def profiles():
    """With an absent compound, an unmeasured one, and in the last row too little to compare."""
    areas, _ = batches(8, seed=5)
    areas[1, 0], areas[4, 2], areas[7, 5], areas[-1, 2:] = 0, np.nan, np.nan, np.nan
    return areas


def all_pairs(scorer, profiles):
    rows = scorer.embed(profiles)
    return scorer.measure.score(rows, rows)


def test_it_is_symmetric_blind_to_scale_and_leaves_its_input(scorer, profiles):
    untouched = profiles.copy()
    scores = all_pairs(scorer, profiles)
    np.testing.assert_array_equal(profiles, untouched)
    np.testing.assert_allclose(scores, scores.T, atol=1e-7)
    scales = 2.0 ** np.arange(-12, 12)[:, None]
    np.testing.assert_allclose(all_pairs(scorer, profiles * scales), scores, atol=1e-7)
    assert np.isnan(scores[-1]).all()
    assert np.isfinite(scores[:-1, :-1]).all()


def test_a_pair_scores_the_same_alone_as_in_a_database(scorer, profiles):
    scores = all_pairs(scorer, profiles)
    for one, other in [(0, 2), (0, 1), (3, 4), (4, 7), (9, 20)]:
        assert scorer.compare(profiles[[one]], profiles[[other]]) == pytest.approx(scores[one, other], abs=1e-7)


def test_search_finds_exactly_what_scoring_every_pair_finds(scorer):
    rows = scorer.embed(batches(200, seed=6)[0])
    for scores, hits in zip(
        scorer.measure.score(rows[:4], rows), scorer.search(rows[:4], rows, nearest=5, cap=99), strict=True
    ):
        assert set(hits.indices[hits.linked]) == set(np.flatnonzero(scores >= scorer.threshold))
        assert hits.scores[:5] == pytest.approx(np.sort(scores)[::-1][:5])


def test_it_survives_storage_as_json(scorer, profiles):
    text = json.dumps(scorer.to_dict(), allow_nan=False)
    restored, scores = Scorer.from_dict(json.loads(text)), all_pairs(scorer, profiles)
    np.testing.assert_allclose(all_pairs(restored, profiles), scores, atol=1e-9)
    np.testing.assert_array_equal(restored.log10_lr(scores), scorer.log10_lr(scores))
    assert (restored.threshold, "source " in text) == (scorer.threshold, False)


def test_on_new_batches_its_ratios_point_the_right_way_and_stay_within_bounds(scorer):
    profiles, sources = batches(40, seed=7)
    first, second = np.triu_indices(len(sources), 1)
    log10_lrs, same = scorer.log10_lr(all_pairs(scorer, profiles))[first, second], sources[first] == sources[second]
    assert np.median(log10_lrs[same]) > 1 > -1 > np.median(log10_lrs[~same])
    assert scorer.bounds[0] <= log10_lrs.min() < log10_lrs.max() <= scorer.bounds[1]


def test_a_profile_unlike_the_validations_is_not_covered():
    scorer, usual = shared_study().scorers["two_level"], batches(100, seed=8)[0]
    assert scorer.covers(usual).mean() > 0.97
    # A few are usual but for two compounds, which are then left out.
    assert scorer.covers(usual[:, ::-1] ** 2).mean() < 0.05


def test_an_unknown_or_damaged_model_is_refused():
    stored = shared_study().scorers["two_level"].measure.to_dict()
    for damage in ({"format": 99}, {"name": "tarot"}, {"model": {}}):
        with pytest.raises(InputError):
            load_measure(stored | damage)
