from dataclasses import replace

import numpy as np
import pytest

from chemometrics.errors import InputError
from chemometrics.extraction import Correction, correct, examine, extract
from tests.chemometrics.extraction.runs import DRUG, build, peak, round_trip

RUN = build(peak(DRUG, 1e5), peak(DRUG, 3e4, late=9, tail=1))


@pytest.fixture(scope="module")
def compound():
    return extract(RUN, [DRUG]).compounds[0]


def test_the_window_shows_what_was_integrated(compound):
    window = examine(RUN, DRUG, expected_rt_s=compound.expected_rt_s)
    assert [shown.rt_s for shown in window.peaks] == [candidate.rt_s for candidate in compound.candidates]
    drawn = [np.trapezoid(shown.curves[:, 0], window.times_s) for shown in window.peaks]
    assert drawn == pytest.approx([candidate.area for candidate in compound.candidates], rel=1e-3)
    assert window.baseline[:, 0] == pytest.approx(500 + window.times_s / 2, abs=25)
    assert window.limit - window.baseline == pytest.approx(np.full(window.raw.shape, 60), rel=0.3)


def test_a_target_outside_the_run_has_an_empty_window_and_no_correction():
    assert examine(RUN, DRUG, expected_rt_s=900).raw.shape == (0, 3)
    outside = replace(DRUG, rt_s=900.0)
    with pytest.raises(InputError, match="Not measured"):
        correct(RUN, outside, extract(RUN, [outside]).compounds[0], Correction("absent"))


def test_picking_another_candidate(compound):
    corrected = correct(RUN, DRUG, compound, round_trip(Correction("candidate", candidate=1)))
    assert corrected.area == pytest.approx(3e4, rel=0.03)
    assert [candidate.chosen for candidate in corrected.candidates] == [False, True]


def test_limits_integrate_the_signal_between_them(compound):
    corrected = round_trip(correct(RUN, DRUG, compound, Correction("limits", start_s=294, end_s=300)))
    assert (corrected.integration, corrected.fit_error) == ("manual", None)
    assert (corrected.area, *corrected.ratios) == pytest.approx((5e4, 0.8, 0.4), rel=0.01)


def test_marking_absent(compound):
    corrected = correct(RUN, DRUG, compound, Correction("absent"))
    assert (corrected.detected, corrected.measured, corrected.area) == (False, True, 0.0)
    assert not any(candidate.chosen for candidate in corrected.candidates)


@pytest.mark.parametrize(
    ("correction", "cause"),
    [
        (Correction("candidate"), "Choose one"),
        (Correction("candidate", candidate=-1), "Choose one"),
        (Correction("candidate", candidate=2), "it has 2"),
        (Correction("limits", start_s=302, end_s=298), "later end"),
        (Correction("limits", start_s=float("nan"), end_s=298), "later end"),
        (Correction("limits", start_s=100, end_s=302), "must lie in the window"),
        (Correction("limits", start_s=300.1, end_s=300.2), "fewer than two scans"),
        (Correction("redraw"), "Unknown kind"),
    ],
)
def test_senseless_corrections_are_refused(compound, correction, cause):
    with pytest.raises(InputError, match=cause):
        correct(RUN, DRUG, compound, correction)
