from dataclasses import replace

import pytest

from chemometrics.extraction import Drift, Settings, extract
from chemometrics.targets import Qualifier, Target
from tests.chemometrics.extraction.runs import DRUG, STANDARD, build, peak

LATE = [Target(f"Late {ion}", time, ion, (Qualifier(ion + 1, 0.6),)) for ion, time in ((200, 900.0), (210, 1500.0))]
MOVES = [(10, 0), (-10, 0), (0, 0.01), (0, -0.01)]


def moved(targets, shift, stretch):
    run = build(*(peak(target, 1e5) for target in targets), end=1600)
    return replace(run, times_s=run.times_s * (1 + stretch) + shift)


@pytest.mark.parametrize(("shift", "stretch"), MOVES)
@pytest.mark.parametrize("targets", [[STANDARD, LATE[1]], [STANDARD, DRUG, *LATE], [DRUG, *LATE], LATE], ids=len)
def test_drift_is_recovered(targets, shift, stretch):
    extraction = extract(moved(targets, shift, stretch), targets)
    assert [compound.area for compound in extraction.compounds] == pytest.approx([1e5] * len(targets), rel=0.02)
    assert extraction.drift.offset_s == pytest.approx(shift, abs=0.2)
    assert extraction.drift.stretch == pytest.approx(stretch, abs=5e-4)
    assert extraction.drift.anchors == tuple(target.name for target in targets)


def test_a_shift_and_a_stretch_together():
    targets = [STANDARD, DRUG, *LATE]
    assert all(compound.detected for compound in extract(moved(targets, 10, 0.01), targets).compounds)


def test_correction_can_be_turned_off():
    extraction = extract(moved([STANDARD, DRUG], 10, 0), [STANDARD, DRUG], Settings(correct_drift=False))
    assert extraction.drift == Drift()
    assert not any(compound.detected for compound in extraction.compounds)


@pytest.mark.parametrize("late", [-12, 8, 14])
@pytest.mark.parametrize("present", [[], [STANDARD], [STANDARD, DRUG]], ids=len)
def test_a_lone_lookalike_is_not_captured(present, late):
    run = build(*(peak(target, 1e5) for target in present), peak(LATE[1], 1e6, late=late), end=1600)
    assert not extract(run, [*present, *LATE]).compounds[-1].detected


def test_one_peak_does_not_vote_twice_through_two_isomers():
    isomers = [DRUG, replace(DRUG, name="Isomer", rt_s=301.0)]
    assert extract(build(peak(DRUG, 1e5, late=11)), isomers).drift == Drift()


def test_a_shift_does_not_swap_isomers():
    targets = [STANDARD, DRUG, replace(DRUG, name="Isomer", rt_s=310.0)]
    run = build(peak(STANDARD, 1e5, late=10), peak(DRUG, 1e5, late=10))
    assert [compound.detected for compound in extract(run, targets).compounds] == [True, True, False]
