import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chemometrics.comparison import Measure, Scorer, search


class Overlap(Measure):
    """Whole-number scores, so that ties are exact and frequent."""

    name = label = "overlap"

    def _embed(self, profiles):
        return profiles

    def score(self, queries, rows):
        return queries @ rows.T


@given(
    seed=st.integers(0, 1000),
    count=st.sampled_from([0, 1, 40, 1500]),
    nearest=st.sampled_from([0, 1, 7, 300]),
    cap=st.sampled_from([0, 3, 50, 5000]),
    threshold=st.sampled_from([0.0, 20.0, 45.0, 1000.0]),
)
def test_search_equals_sorting_every_score(seed, count, nearest, cap, threshold):
    rng = np.random.default_rng(seed)
    queries, rows = rng.integers(0, 5, (4, 5)).astype(float), rng.integers(0, 5, (count, 5)).astype(float)
    rows[rng.random(count) < 0.1] = np.nan
    exclude = [rng.choice(count, min(count, size)) for size in (0, 1, 5, 30)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_TILE_CELLS", 1)
        found = Scorer(Overlap(), threshold).search(queries, rows, nearest=nearest, cap=cap, exclude=exclude)
    for scores, barred, hits in zip(queries @ rows.T, exclude, found, strict=True):
        ranked = sorted((i for i in range(count) if scores[i] >= 0 and i not in barred), key=lambda i: -scores[i])
        links = sum(scores[i] >= threshold for i in ranked)
        expected = ranked[: max(nearest, min(links, cap))]
        assert hits.indices.tolist() == expected
        assert hits.scores.tolist() == scores[expected].tolist()
        assert hits.linked.tolist() == [scores[i] >= threshold for i in expected]
        assert (hits.searched, hits.over_threshold) == (len(ranked), links)


def test_profiles_added_one_by_one_in_any_order_find_the_links_of_all_pairs():
    rng = np.random.default_rng(0)
    profiles = np.repeat(rng.lognormal(0, 2, (20, 12)), 3, axis=0) * rng.lognormal(0, 0.3, (60, 12))
    profiles[rng.random(profiles.shape) < 0.03] = np.nan
    scorer = Scorer.pearson()
    rows = scorer.embed(profiles)
    at_once = scorer.search(rows, rows, nearest=0, cap=60, exclude=[[i] for i in range(60)])
    expected = {frozenset((i, j)) for i, hits in enumerate(at_once) for j in hits.indices}
    order = rng.permutation(60)
    found = set()
    for arrived, i in enumerate(order):
        (hits,) = scorer.search(scorer.embed(profiles[i]), rows[order[:arrived]], nearest=5, cap=60)
        found |= {frozenset((i, j)) for j in order[hits.indices[hits.linked]]}
    assert len(expected) > 30
    assert found == expected


def test_exclusions_must_match_the_queries():
    scorer = Scorer.pearson()
    rows = scorer.embed(np.array([[1.0, 2, 3], [3, 2, 1]]))
    with pytest.raises(ValueError, match="1 entries for 2 queries"):
        scorer.search(rows, rows, nearest=1, cap=1, exclude=[[0]])
