from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from chemometrics.errors import InputError
from chemometrics.extraction import NoiseModel, Settings, extract
from chemometrics.targets import Qualifier, Target
from tests.chemometrics.extraction.runs import DRUG, STANDARD, build, peak, round_trip, run_of


def found(run, target=DRUG, **options):
    return extract(run, [target], **options).compounds[0]


@pytest.mark.parametrize(
    ("shape", "instrument"),
    [
        ({}, {}),
        ({}, {"noise": 0}),
        ({}, {"noise": 0, "baseline": 0}),
        ({}, {"baseline": 0, "noise": 50, "threshold": 150}),
        ({"sigma": 0.25}, {"interval": 0.1}),
        ({"sigma": 0.6}, {"interval": 1.0}),
        ({"sigma": 5}, {"interval": 0.1}),
        ({"sigma": 5}, {"interval": 1.0}),
        ({"tail": 3}, {}),
        ({"tail": -2}, {}),
        ({"tail": 2}, {"noise": 0}),
    ],
    ids=str,
)
def test_area_of_a_lone_peak(shape, instrument):
    compound = found(build(peak(DRUG, 1e5, **shape), **instrument))
    assert compound.area == pytest.approx(1e5, rel=0.02)
    assert compound.ratios == pytest.approx((0.8, 0.4), abs=0.02)
    assert (compound.poor_fit, compound.saturated, compound.reason) == (False, False, "")


def test_the_way_of_integration_is_recorded():
    assert found(build(peak(DRUG, 1e5))).integration == "fit"
    assert found(build(peak(DRUG, 1e6, tail=5))).integration == "direct"


@pytest.mark.parametrize("late", [-4, -2.5, 2, 3])
@pytest.mark.parametrize("spectrum", [{182: 1}, {182: 1, 82: 2}, {96: 1}])
def test_a_neighbour_with_shared_ions_is_parted(late, spectrum):
    compound = found(build(peak(DRUG, 5e4), peak(DRUG, 1e5, late=late, spectrum=spectrum)))
    assert compound.area == pytest.approx(5e4, rel=0.03)
    assert compound.rt_s == pytest.approx(300, abs=0.1)


def test_a_saturated_peak_is_identified_and_flagged():
    compound = found(build(peak(DRUG, 1e6), ceiling=2e5))
    assert compound.saturated
    assert compound.area == pytest.approx(1e6, rel=0.05)


@pytest.mark.parametrize(
    ("peaks", "words"),
    [
        ([], "detection limit of"),
        ([peak(DRUG, 1e5, late=9)], "9.0 s after"),
        ([peak(DRUG, 1e5, spectrum={182: 1, 82: 0.8})], "m/z 96 is missing"),
        ([peak(DRUG, 1e5, spectrum={182: 1, 82: 2, 96: 0.4})], "m/z 82 has the ratio 2.00"),
        ([peak(DRUG, 1e4, sigma=0.05)], "spike"),
    ],
)
def test_a_compound_not_found_has_its_reason(peaks, words):
    compound = found(build(*peaks))
    assert (compound.detected, compound.measured, compound.area, compound.rt_s) == (False, True, 0.0, None)
    assert words in compound.reason


def test_noise_alone_is_never_a_compound_even_without_qualifiers():
    targets = [Target(f"Absent {time}", time, 182) for time in range(100, 1500, 20)]
    for instrument in ({}, {"interval": 1.0}, {"baseline": 0}, {"baseline": 0, "threshold": 40}):
        assert not any(compound.detected for compound in extract(build(end=1600, **instrument), targets).compounds)


@pytest.mark.parametrize("change", [{"rt_s": 900.0}, {"target_ion": 600}, {"qualifiers": (Qualifier(20, 0.5),)}])
def test_what_the_run_does_not_cover_is_not_measured(change):
    compound = found(build(peak(DRUG, 1e5), baseline=0), replace(DRUG, **change))
    assert (compound.detected, compound.measured) == (False, False)
    assert compound.reason.startswith("Not measured")


def test_an_ion_that_was_not_monitored_is_not_measured():
    assert "selected ions, not m/z 200" in found(build(), replace(DRUG, target_ion=200)).reason


def test_a_peak_cut_by_the_end_of_the_run_is_flagged():
    compound = found(build(peak(DRUG, 1e5), end=301.5))
    assert compound.poor_fit
    assert "edge" in compound.doubt


CIS, TRANS = replace(DRUG, name="cis"), replace(DRUG, name="trans", rt_s=304.0)


@pytest.mark.parametrize("areas", [(1e5, 1e5), (1e4, 2e5), (2e5, 1e4), (0, 1e5), (1e5, 0)])
def test_isomers_get_their_own_peaks(areas):
    compounds = extract(build(peak(CIS, areas[0]), peak(TRANS, areas[1])), [CIS, TRANS]).compounds
    assert [compound.area for compound in compounds] == pytest.approx(areas, rel=0.05)


def test_one_peak_between_two_isomers_goes_to_one_with_a_flag():
    winner, loser = extract(build(peak(CIS, 1e5, late=1.8)), [CIS, TRANS]).compounds
    assert (winner.detected, winner.poor_fit, loser.detected) == (True, True, False)
    assert "assigned to cis" in loser.reason


def test_compounds_with_ions_of_their_own_may_coelute():
    other = Target("Other", 300.0, 200, (Qualifier(210, 0.5),))
    compounds = extract(build(peak(DRUG, 1e5), peak(other, 3e4)), [DRUG, other]).compounds
    assert [compound.area for compound in compounds] == pytest.approx([1e5, 3e4], rel=0.02)


def test_the_noise_model_and_the_factor_set_the_detection_limit():
    run = build(peak(DRUG, 2500))
    assert found(run).signal_to_noise == pytest.approx(50, rel=0.2)
    assert "1,500 counts" in found(run, noise=NoiseModel((1.0, 1e4), (500.0, 500.0))).reason
    assert not found(run, settings=Settings(detection_factor=80)).detected


def test_a_target_without_a_time_is_refused():
    with pytest.raises(InputError, match="No retention time for Drug"):
        extract(build(), [replace(DRUG, rt_s=None)])


def test_no_targets_give_no_compounds():
    assert extract(build(), []).compounds == ()


def test_extraction_repeats_exactly_and_survives_json():
    run = build(peak(DRUG, 1e5), peak(DRUG, 1e5, late=8), peak(STANDARD, 1e5))
    extraction = extract(run, [STANDARD, DRUG])
    assert round_trip(extraction) == extraction == extract(run, [STANDARD, DRUG])


@pytest.mark.filterwarnings("error")
@given(arrays(float, st.tuples(st.just(3), st.integers(1, 60)), elements=st.integers(0, 10**9).map(float)))
def test_any_signal_gives_a_finite_answer(traces):
    times = 300 + 0.5 * (np.arange(traces.shape[1]) - traces.shape[1] // 2)
    compound = round_trip(found(run_of(times, dict(zip(DRUG.ions, traces, strict=True)))))
    assert compound.detected == (compound.area > 0) == (not compound.reason)
