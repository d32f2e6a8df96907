import json
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from chemometrics.comparison import Measure, Scorer, fourth_roots, measures
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.measures.forest import RatioForest
from chemometrics.comparison.measures.stable_ratios import StableRatios
from chemometrics.comparison.measures.two_level_student import TwoLevelStudent
from chemometrics.comparison.training import Training
from chemometrics.errors import InputError
from chemometrics.tables import read_profiles
from chemometrics.validation import validate
from chemometrics.validation.folds import FOLDS, CrossScores, Folds, cross_score, judge
from tests.chemometrics.comparison.known import batches, shared_study, study, with_small_forests


def test_the_report_is_json_and_its_intervals_hold_its_figures():
    report = json.loads(json.dumps(shared_study().to_dict(), allow_nan=False))
    assert (report["sources"], report["same_source_pairs"]) == (40, 120)
    for measure in report["measures"].values():
        assert all(low <= measure[key] <= high for key, (low, high) in measure["intervals"].items())
        assert measure["intervals"]["false_link_rate"][1] > 0
    costs = {name: measure["cllr_overall"] for name, measure in report["measures"].items()}
    assert costs[report["recommended"]] <= 1.02 * min(costs.values())


def test_sources_that_mean_nothing_give_no_measure_any_credit(monkeypatch):
    with_small_forests(monkeypatch)
    profiles, _ = batches(90, seed=1, size=1)
    result = study(profiles, np.arange(90) // 3)
    for name, measure in result.to_dict()["measures"].items():
        assert (measure["cllr"] > 0.9, 0.3 < measure["auc"] < 0.7) == (True, True), name
        assert result.scorers[name].bounds[1] < 1
        assert json.dumps(result.scorers[name].to_dict(), allow_nan=False)


def test_no_model_scores_a_source_that_it_was_trained_on():
    class Spy(Pearson):
        @classmethod
        def fit(cls, training):
            spy = cls()
            vars(spy)["seen"] = {tuple(row) for row in training.profiles}
            return spy

        def embed(self, profiles):
            overlaps.append(len(self.seen & {tuple(row) for row in profiles}))
            return super().embed(profiles)

    overlaps = []
    folds = Folds(Training(*batches(25)))
    cross_score(Spy, folds, lambda: None)
    assert overlaps == [0] * FOLDS**2
    assert all(len(set(folds.of_profile[rows])) == 1 for rows in folds.training.members)


def test_a_pairs_verdict_does_not_depend_on_the_other_pairs_of_its_fold():
    folds = Folds(Training(*batches(25)))
    cross = cross_score(Pearson, folds, lambda: None)
    kept, *others = np.flatnonzero(folds.of_pair == 0)
    scrambled = cross.scores.copy()
    scrambled[:, others] *= -1
    before, after = judge(cross, folds), judge(CrossScores(scrambled, cross.final, cross.unseen), folds)
    assert (after.ranks[kept], after.linked[kept]) == (before.ranks[kept], before.linked[kept])


def test_noise_peaks_are_named_unstable_and_spare_the_forest():
    profiles, sources = batches(50, seed=2, within=0.08)
    noise = np.random.default_rng(0).choice(profiles.ravel(), (len(profiles), 4))
    report = study(np.column_stack([profiles, noise]), sources, measures=[Pearson, RatioForest]).to_dict()
    assert [compound["unstable"] for compound in report["compounds"]] == [False] * 7 + [True] * 4
    assert report["measures"]["ratio_forest"]["mcc"] > 0.9 > 0.4 > report["measures"]["pearson"]["mcc"]


def test_a_new_measure_needs_only_its_class_and_its_place_in_the_list(monkeypatch):
    @dataclass(frozen=True)
    class CityBlock(Measure):
        name = "city_block"
        label = "City-block distance"

        def _embed(self, profiles):
            return fourth_roots(profiles)

        def score(self, queries, rows):
            return -cdist(queries, rows, "cityblock")

    monkeypatch.setattr(measures, "MEASURES", (*measures.MEASURES, CityBlock))
    stored = json.dumps(study(*batches(25), measures=[CityBlock]).scorers["city_block"].to_dict(), allow_nan=False)
    scorer = Scorer.from_dict(json.loads(stored))
    rows = scorer.embed(batches(10, seed=9, within=0.05)[0])
    (hits,) = scorer.search(rows[:1], rows, nearest=30, cap=30)
    assert set(hits.indices[hits.linked]) == {0, 1, 2}
    assert scorer.log10_lr(hits.scores)[2] > 1 > -1 > scorer.log10_lr(hits.scores)[-1]


def test_too_few_sources_are_refused_and_copies_are_no_replicates():
    with pytest.raises(InputError, match=r"19 have two or more profiles, and at least 20"):
        study(*batches(19))
    with pytest.raises(InputError, match="exact copies"):
        study(*batches(30, within=0))


def test_on_real_oils_with_volatile_compounds_a_trained_measure_beats_pearson(reference_data):
    table = read_profiles((reference_data / "tables" / "oil-with-volatiles.csv").read_bytes())
    report = validate(
        table.areas, table.sources, table.compounds, measures=[Pearson, TwoLevelStudent, StableRatios]
    ).to_dict()
    assert report["measures"][report["recommended"]]["cllr"] < 0.2 < 0.9 < report["measures"]["pearson"]["cllr"]
