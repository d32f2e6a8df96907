"""A validation must not flatter."""

import numpy as np
import pytest
from scipy.stats import binomtest

from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.measures.stable_ratios import StableRatios
from chemometrics.comparison.measures.two_level_student import TwoLevelStudent
from chemometrics.errors import InputError
from chemometrics.profiles import Profiles
from chemometrics.provenance.origins import Origin
from chemometrics.tables import read_profiles
from chemometrics.validation import validate
from chemometrics.validation.conditions import CONDITIONS
from chemometrics.validation.folds import Verdicts
from chemometrics.validation.metrics import Tally, evaluate
from chemometrics.validation.rates import at_thresholds
from tests.chemometrics.comparison.known import batches, shared_study, study


def test_injections_are_known_by_their_name_and_count_once():
    samples, sources = batches(25, size=2, within=0.4)
    rows = np.repeat(samples, 3, axis=0) * np.random.default_rng(0).lognormal(0, 0.01, (150, samples.shape[1]))
    # Names restart in each source, as item numbers do.
    origins = [Origin(sample=f"item {row // 3 % 2}") for row in range(150)]
    named = study(rows, np.repeat(sources, 3), measures=[Pearson], origins=origins).to_dict()
    assert named["measures"] == study(rows[::3], sources, measures=[Pearson]).to_dict()["measures"]
    assert study(rows, np.repeat(sources, 3), measures=[Pearson]).to_dict()["profiles"] == 150
    with pytest.raises(InputError, match="further injections"):
        study(rows, np.repeat(sources, 3), measures=[Pearson], origins=[Origin(sample="one")] * 150)


def test_pairs_that_span_seizures_and_days_are_counted_and_few_are_warned_of():
    origins = [Origin(seizure=row, day=row % 3 == 0) for row in range(75)]
    report = study(*batches(25), measures=[Pearson], origins=origins).to_dict()
    assert (report["same_source_pairs"], report["pairs_across_seizures"], report["pairs_across_days"]) == (75, 75, 50)
    assert not any("span two seizures" in note for note in report["notes"])
    assert any("0 are known to span two seizures" in note for note in shared_study().to_dict()["notes"])


def test_each_condition_does_what_its_name_says():
    areas, rng = np.tile(np.arange(1.0, 21), (50, 1)), np.random.default_rng(0)
    found = {each.name: each.change(Profiles.of(areas), areas[0] / 210, rng).areas for each in CONDITIONS}
    for name, lost in {"weak": 5, "very_weak": 8, "trace": 12, "both_weak": 6}.items():
        assert (found[name] == np.where(areas <= lost, 0, areas)).all()
    assert ((found["peak_lost"] == 0).sum(axis=1) == 1).all()
    assert (np.isnan(found["gaps"]).sum(axis=1) == 6).all()
    (times,) = (column for column in (found["shared_interferent"] / areas).T if (column != 1).any())
    assert np.median(times) == pytest.approx(31, rel=0.15)


def test_where_nothing_went_wrong_the_intervals_still_allow_for_it():
    first, second = np.divmod(np.arange(400), 20)
    ratios = np.where(first == second, 2.0, -2.0)
    verdicts = Verdicts(ratios, ratios, ratios > 0)
    figures = evaluate({"flawless": Tally(verdicts, first, second)}, first, second)["flawless"]
    assert figures["cllr"] < 0.02 < 0.2 < figures["intervals"]["cllr"][1] < 1
    row = at_thresholds(verdicts, first, second, 2.0)[0]
    assert row["implied_false_link_rate"] == pytest.approx(0.01)
    assert row["intervals"]["missed_link_rate"] == pytest.approx(
        list(binomtest(0, 20, alternative="less").proportion_ci())
    )
    assert row["intervals"]["false_link_rate"] == pytest.approx(
        list(binomtest(0, 190, alternative="less").proportion_ci())
    )


def test_no_false_link_seen_is_never_given_as_none():
    report = study(*batches(20, within=0.01), measures=[TwoLevelStudent]).to_dict()
    assert report["measures"]["two_level_student"]["false_link_rate"] == 0
    assert "may give up to" in report["notes"][0]


def test_on_real_oils_the_ratios_hold_under_every_condition(reference_data):
    table = read_profiles((reference_data / "tables" / "oil-stable.csv").read_bytes())
    report = validate(table.areas, table.sources, table.compounds, measures=[TwoLevelStudent, StableRatios]).to_dict()
    best = report["measures"][report["recommended"]]
    assert len(best["conditions"]) == len(CONDITIONS)
    assert max(tried["cllr"] for tried in best["conditions"].values()) < best["cllr"] + 0.15 < 0.254
