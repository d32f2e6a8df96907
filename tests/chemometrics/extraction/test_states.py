from dataclasses import asdict, replace

import numpy as np
import pytest

from benchmarks.extraction_limits import etizolam, outcomes, propellant
from chemometrics.extraction import Correction, Extraction, Settings, correct, extract
from chemometrics.extraction.earlier import correct_as, doubtful_zeros, examine_as
from chemometrics.formats import read_run
from chemometrics.superseded import extraction_1
from chemometrics.tables import read_targets
from chemometrics.targets import Qualifier, Target
from tests.chemometrics.extraction.runs import DRUG, STANDARD, build, peak, without

WRONG_RATIO = peak(DRUG, 1e5, spectrum={182: 1, 82: 2, 96: 0.4})
THRESHOLDED = {"baseline": 0, "noise": 40, "threshold": 150}
# An ion that comes and goes at the threshold, without which a bare run would look like selected-ion monitoring.
BLEED = (lambda times: 150.0, {207: 1})
FAINTLY_QUALIFIED = replace(DRUG, qualifiers=(Qualifier(82, 0.04),))
CIS, TRANS = replace(DRUG, name="cis"), replace(DRUG, name="trans", rt_s=305.0)


def found(run, target=DRUG):
    return extract(run, [target]).compounds[0]


def test_the_four_states():
    outside = replace(DRUG, name="Outside", rt_s=900.0)
    absent = Target("Absent", 200.0, 96)
    compounds = extract(build(peak(STANDARD, 1e5), WRONG_RATIO), [STANDARD, absent, DRUG, outside]).compounds
    assert [each.state for each in compounds] == ["found", "below limit", "undetermined", "not measured"]
    assert [each.known_area for each in compounds] == pytest.approx([1e5, 0, np.nan, np.nan], rel=0.02, nan_ok=True)
    assert [each.limit is not None and each.limit > 0 for each in compounds] == [True, True, True, False]


@pytest.mark.parametrize("instrument", [{}, THRESHOLDED], ids=["baseline", "thresholded"])
@pytest.mark.parametrize(
    ("peaks", "words"),
    [
        ([WRONG_RATIO], "m/z 82 has the ratio 2.0"),
        ([peak(DRUG, 1e5, spectrum={182: 1})], "is missing"),
        ([peak(DRUG, 1e4, sigma=0.05)], "spike"),
        ([WRONG_RATIO, peak(DRUG, 5e3, late=5.5)], "m/z 82 has the ratio 2.0"),
    ],
)
def test_a_clear_peak_that_fails_a_check_is_undetermined(peaks, words, instrument):
    compound = found(build(*peaks, **instrument))
    assert (compound.state, compound.detected, compound.area) == ("undetermined", False, 0)
    assert words in compound.reason
    assert not any(candidate.chosen for candidate in compound.candidates)


def test_a_match_on_time_outweighs_a_larger_stranger_beside_it():
    compound = found(build(peak(DRUG, 1e4), peak(DRUG, 3e5, late=5.5, spectrum={182: 1})))
    assert compound.area == pytest.approx(1e4, rel=0.1)


def test_a_stranger_outside_the_tolerance_is_no_doubt():
    assert found(build(peak(DRUG, 1e5, late=10, spectrum={182: 1}))).state == "below limit"


@pytest.mark.parametrize("instrument", [{}, THRESHOLDED], ids=["baseline", "thresholded"])
@pytest.mark.parametrize(
    "target", [DRUG, FAINTLY_QUALIFIED, replace(DRUG, qualifiers=())], ids=["two", "faint", "none"]
)
def test_the_limit_is_about_the_smallest_area_found(target, instrument):
    def spiked(area, seed):
        return found(build(BLEED, peak(target, area), seed=seed, **instrument), target)

    def share_found(multiple):
        limits = [spiked(0, seed).limit for seed in range(4)]
        return np.mean([spiked(multiple * limit, seed).detected for seed, limit in enumerate(limits)])

    assert share_found(2) == 1
    assert share_found(1 / 4) <= 0.25


@pytest.mark.parametrize("instrument", [{}, THRESHOLDED], ids=["baseline", "thresholded"])
@pytest.mark.parametrize("area", [300, 700, 1500, 3000, 6000, 12000])
def test_a_true_peak_is_found_or_lies_under_its_limit(area, instrument):
    compound = found(build(BLEED, peak(FAINTLY_QUALIFIED, area), **instrument), FAINTLY_QUALIFIED)
    assert compound.state == "found" or (compound.state == "below limit" and compound.limit > area)


def test_an_isomers_peak_is_no_doubt():
    cis, trans = extract(build(peak(TRANS, 1e5)), [CIS, TRANS]).compounds
    assert (cis.state, trans.state, trans.poor_fit) == ("below limit", "found", False)
    assert cis.limit < 0.05 * trans.area


def test_another_targets_qualifier_is_no_doubt():
    other = Target("Other", 304.0, 200, (Qualifier(182, 0.5),))
    drug, _ = extract(build(peak(other, 1e5)), [DRUG, other]).compounds
    assert drug.state == "below limit"
    assert "belongs to Other" in drug.reason


def test_a_peak_that_may_be_either_isomer_leaves_the_other_undetermined():
    assert extract(build(peak(CIS, 1e5, late=2.3)), [CIS, TRANS]).compounds[1].state == "undetermined"


def test_the_flank_of_a_huge_neighbour_raises_the_limit():
    neighbour = peak(DRUG, 1e8, late=-9, sigma=2, tail=2, spectrum={182: 1})
    hidden = found(build(neighbour, peak(DRUG, 2e4)))
    assert (hidden.state, hidden.limit > 2e4) == ("below limit", True)
    assert found(build(neighbour, peak(DRUG, 3 * hidden.limit))).detected


def test_a_gap_in_the_record_is_no_absence():
    run = build(peak(DRUG, 1e5, sigma=0.5))
    lost = np.flatnonzero(np.abs(run.times_s - 300) < 3)
    for broken in (without(run, lost), without(run, lost, from_the_clock=True)):
        assert found(broken).state == "undetermined"


def test_a_solvent_delay_of_empty_scans_is_not_measured():
    run = build((lambda times: 0.0, dict.fromkeys(range(50, 60), 1)))
    assert found(without(run, np.flatnonzero(run.times_s < 320))).state == "not measured"


def test_a_saturated_ion_is_no_absence():
    run = build(peak(DRUG, 1e9, sigma=60, spectrum={182: 1}), ceiling=1e5)
    assert found(replace(run, saturation_level=1e5)).state == "undetermined"


def test_marked_absent_the_limit_covers_the_peak_that_could_hide_it():
    run = build(WRONG_RATIO)
    settled = correct(run, DRUG, found(run), Correction("absent"))
    assert (settled.state, settled.limit) == ("below limit", pytest.approx(1e5, rel=0.05))
    picked = correct(run, DRUG, found(run), Correction("candidate", 0))
    assert (picked.state, picked.area) == ("found", pytest.approx(1e5, rel=0.02))
    assert picked.limit < 1e3


def stored_by_release(run, targets):
    return Extraction.from_dict(asdict(extraction_1.extract(run, targets)))


def test_the_first_algorithms_false_zeros_are_named():
    absent, isomer = Target("Absent", 200.0, 96), replace(STANDARD, name="Isomer", rt_s=155.0, role="target")
    targets = [STANDARD, isomer, absent, DRUG]
    old = stored_by_release(build(peak(STANDARD, 1e5), WRONG_RATIO), targets)
    assert [(each.state, each.limit) for each in old.compounds] == [("found", None), *[("below limit", None)] * 3]
    assert doubtful_zeros(old, targets, Settings()) == ("Drug",)
    assert doubtful_zeros(old, targets, Settings(), settled={"Drug"}) == ()


def test_a_stored_result_is_corrected_and_drawn_by_its_own_algorithm():
    run = build(peak(DRUG, 1e5))
    run = without(run, [int(np.abs(run.times_s - 300).argmin())], ion=182)
    (old,), change = stored_by_release(run, [DRUG]).compounds, Correction("limits", start_s=294, end_s=306)
    then, now = (correct_as(version, run, DRUG, old, change, Settings(), None).area for version in (1, 2))
    apex_scan = 0.4 * 1e5 / np.sqrt(2 * np.pi)
    assert (then, now) == pytest.approx((1e5 - apex_scan, 1e5), rel=0.02)
    drawn = examine_as(1, run, DRUG, old, Settings(), None).peaks
    assert [shown.rt_s for shown in drawn] == [candidate.rt_s for candidate in old.candidates]


def test_real_blanks_ask_for_no_review(reference_data):
    folder = reference_data / "gcms" / "etizolam"
    targets = read_targets((folder / "targets.csv").read_bytes())
    states = [extract(read_run(path), targets).compounds[1].state for path in sorted(folder.glob("*.D"))]
    assert (states.count("found"), states.count("below limit")) == (14, 10)


@pytest.mark.parametrize("cases", [etizolam, propellant])
def test_real_peaks_added_to_real_runs_are_found_from_about_the_limit(reference_data, cases):
    shares = outcomes(cases(reference_data / "gcms" / cases.__name__))[:, :, 0].mean(axis=0)
    assert shares[0] <= 0.1
    assert shares[-2:].min() >= 0.9


def test_a_real_peak_with_a_sheer_front_is_not_lost(reference_data):
    run = read_run(reference_data / "gcms" / "propellant" / "ELEY_1_SUBTRACT.JDX")
    assert found(run, Target("Sheer", 1891.3, 214, (Qualifier(69, 0.4), Qualifier(184, 0.12)))).state != "below limit"
