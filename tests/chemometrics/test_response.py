import json

import numpy as np
import pytest

from chemometrics.controls.drift import correct_table
from chemometrics.errors import InputError
from chemometrics.formats import read_run
from chemometrics.provenance.coverage import Across, Coverage, Measured
from chemometrics.response import VERSION, Reference, factors
from chemometrics.tables import TableError, read_profiles
from testbed.samples import table
from tests.chemometrics.test_computation import fingerprint

COUNT = 12
NAMES, LEVEL = [f"c{n}" for n in range(COUNT)], np.linspace(8, 12, COUNT)


def known(noise, drift):
    return Reference(tuple(NAMES), LEVEL, np.full(COUNT, noise), np.full(COUNT, drift), 30, 10)


def controls(shift, count, noise, rng):
    return np.exp(LEVEL + shift + rng.normal(0, noise, (count, COUNT)) + rng.normal(0, 1, (count, 1)))


def test_the_arithmetic_is_that_which_bundles_name():
    assert (VERSION, fingerprint("chemometrics.response")) == (1, "4a9a7f2d8df7"), "See the package's docstring."


def test_the_reference_state_finds_the_level_noise_and_drift_that_were_simulated():
    rng = np.random.default_rng(0)
    areas = np.vstack([controls(rng.normal(0, 0.15, COUNT), 3, 0.05, rng) for _ in range(100)])
    areas[0], areas[:, -1] = areas[0, ::-1], 0
    found = Reference.fit(NAMES, areas, np.repeat(np.arange(100), 3).tolist())
    assert (found.controls, found.sequences, np.isnan(found.level[-1])) == (299, 100, True)
    assert np.std(found.level[:-1] - LEVEL[:-1]) < 0.03
    assert (found.noise[:-1].mean(), found.drift[:-1].mean()) == pytest.approx((0.05, 0.15), rel=0.1)
    again = Reference.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
    assert np.array_equal(factors(again, areas[3:6]).factors, factors(found, areas[3:6]).factors)
    with pytest.raises(InputError, match="takes 3 controls"):
        Reference.fit(NAMES, areas[:2], [1, 2])


@pytest.mark.parametrize(("count", "noise"), [(1, 0.1), (3, 0.1), (3, 0.02)])
def test_shrinking_comes_near_the_best_that_the_true_variances_allow(count, noise):
    rng, drift, errors = np.random.default_rng(1), 0.06, []
    for _ in range(150):
        shift = rng.normal(0, drift, COUNT)
        errors.append(
            np.var(np.log(factors(known(noise, drift), controls(shift, count, noise, rng)).factors) - shift, ddof=1)
        )
    best = 1 / (1 / drift**2 + count / noise**2)
    assert np.mean(errors) < 1.3 * best


def test_another_instrument_is_corrected_though_the_reference_state_saw_no_drift():
    rng = np.random.default_rng(2)
    shift = rng.normal(0, 0.15, COUNT)
    assert np.std(np.log(factors(known(0.03, 0), controls(shift, 3, 0.03, rng)).factors) - shift) < 0.03


@pytest.mark.parametrize("count", [1, 2, 3])
def test_one_faulty_peak_of_a_control_does_not_reach_the_samples(count):
    areas = controls(0, count, 0.03, np.random.default_rng(3))
    areas[0, 4] *= 10
    areas[:, 5], areas[:, 6] = 0, np.nan
    found = factors(known(0.03, 0.1), areas)
    assert (abs(np.log(found.factors[4])) < 0.1, *found.factors[5:7]) == (True, 1, 1)


def test_another_material_or_an_empty_vial_corrects_nothing():
    found = factors(known(0.03, 0.1), np.array([np.exp(LEVEL[::-1]), np.zeros(COUNT)]))
    assert (found.used.any(), set(found.factors)) == (False, {1})


def test_a_table_is_corrected_by_sequence_and_instrument_however_those_are_spelt():
    usual, other = np.exp(LEVEL), np.exp(np.resize([0.2, -0.2], COUNT))
    rows = [
        *[["", "QC", "May 1", "GC-MS 1", *usual]] * 2,
        *[["", " Control", "may  1", "gcms2", *usual * other]] * 2,
        ["Solvent", "BLANK", "May 1", "", *usual],
        ["One", "", "MAY 1", "GCMS 1", "<100", *usual[:0:-1]],
        ["Two", "Unknown", "May 1", "GC-MS 2", f"<{100 * other[0]}", *usual[:0:-1] * other[1:]],
        ["Either", "sample", "May 1", "", *usual],
        ["Later", "sample", "May 2", "GC-MS 1", *usual],
    ]
    read = read_profiles(table(rows, ["Sample", "ROLE", "Sequence", "Instrument", *NAMES]))
    assert (read.samples, read.compounds, read.controls.rows) == (
        ("One", "Two", "Either", "Later"),
        tuple(NAMES),
        (2, 3, 4, 5),
    )
    done = correct_table(read)
    assert done.rows.tolist() == [True, True, False, False]
    assert "9" in done.notes[0]
    for values in (done.profiles.areas[:2, 1:], done.profiles.limits[:2, 0]):
        assert values[0] == pytest.approx(values[1], rel=0.01)


def test_a_misspelt_role_is_refused_but_a_column_of_other_roles_stays_a_label():
    header = ["sample", "role", "sequence", "a", "b"]
    with pytest.raises(TableError, match="contorl"):
        read_profiles(table([["x", "control", 1, 1, 2], ["y", "contorl", 1, 1, 2], ["z", "", 1, 1, 2]], header))
    read = read_profiles(table([["x", "questioned", 1, 1, 2], ["y", "reference", 2, 1, 2]], header))
    assert (read.samples, read.compounds, read.controls) == (("x", "y"), ("a", "b"), None)


def test_what_a_validation_covers():
    def gaps(coverage, first, second):
        return [gap.kind for gap in coverage.gaps([Measured(*first)], [Measured(*second)])]

    tried = (Across(("A", "B"), 20, 0.05), Across(("A", "C"), 19, 0.0), Across(("A", "D"), 40, 0.7))
    plain, corrected = Coverage(tried), Coverage(tried, known(0.1, 0.1))
    found = [gaps(plain, ("a", 1, False), (other, 2, False)) for other in ("A", "", "B", "C", "D", "E")]
    assert found == [[], [], [], ["instruments"], ["weak"], ["instruments"]]
    assert gaps(corrected, ("A", 1, True), ("B", 2, True)) == gaps(corrected, ("A", 1, False), ("A", 1, False)) == []
    assert gaps(corrected, ("A", 1, False), ("B", 2, False)) == ["instruments", "uncorrected"]
    assert gaps(plain, ("A", 1, True), ("A", 2, False)) == ["mixed"]


def test_real_files_name_their_instruments_unless_only_by_kind(reference_data):
    names = ("vendor-report/RAU-R505-00.D", "formats/finnigan-CENTSCNH.CDF", "formats/hp-CENTSCNH.CDF")
    assert [read_run(reference_data / "gcms" / name).instrument for name in names] == ["5977B MSD", "TSQ700 300", ""]
