from dataclasses import replace

import pytest

from chemometrics.extraction import propose
from tests.chemometrics.extraction.runs import DRUG, build, peak, round_trip

DRAFT = replace(DRUG, rt_s=None)
ISOMERS = [replace(DRAFT, name="cis"), replace(DRAFT, name="trans")]


def test_time_and_ratios_come_from_the_matching_peak_not_the_tallest():
    run = build(
        peak(DRUG, 5e4, spectrum={182: 1, 82: 0.9, 96: 0.35}), peak(DRUG, 1e6, late=-150, spectrum={182: 1, 82: 0.1})
    )
    (proposal,) = propose(run, [DRAFT])
    (option,) = proposal.options
    assert option.rt_s == pytest.approx(300, abs=0.1)
    assert (option.area, *option.ratios) == pytest.approx((5e4, 0.9, 0.35), rel=0.02)
    assert 0.9 < option.agreement < 1
    assert round_trip(proposal) == proposal


def test_nothing_plausible_gives_no_options():
    (proposal,) = propose(build(), [DRAFT])
    assert proposal.options == ()
    assert "No clear peak" in proposal.note


@pytest.mark.parametrize("apart", [4, 60])
def test_isomers_get_different_peaks_in_the_order_of_the_table(apart):
    proposals = propose(build(peak(DRUG, 3e4), peak(DRUG, 1e5, late=apart)), ISOMERS)
    assert [proposal.options[0].rt_s for proposal in proposals] == pytest.approx([300, 300 + apart], abs=0.2)
    assert all("analyst must decide" in proposal.note for proposal in proposals)


def test_one_peak_for_two_isomers_is_left_to_the_analyst():
    cis, trans = propose(build(peak(DRUG, 1e5)), ISOMERS)
    assert (len(cis.options), len(trans.options)) == (1, 1)
    assert "fewer peaks than compounds" in cis.note
    assert "also offered for cis" in trans.note


def test_at_most_five_options():
    (proposal,) = propose(build(*(peak(DRUG, 1e5, late=-30 * step) for step in range(7))), [DRAFT])
    assert len(proposal.options) == 5
    assert "nearly as well" in proposal.note
