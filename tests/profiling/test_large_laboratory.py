"""The short cuts that large laboratories take give the same answers as the plain ways."""

from profiling.models import LinkDecision
from profiling.selectors import batches, notices
from profiling.services.decisions import decide_link
from testbed import samples
from testbed.samples import A, B, C


def load(lab, rows):
    table = lab.imported(samples.table(rows, ("case", "sample", *samples.NAMES)))
    assert table.job.state == "done", table.job.error


def test_a_large_cases_links_are_counted_from_their_other_ends(lab, monkeypatch):
    load(lab, [["Old", "a1", *A], ["Old", "a2", *A], ["Old", "b1", *B], ["One", "a3", *A], ["Two", "b2", *B]])
    load(lab, [["Three", "c1", *C], ["Four", "c2", *C]])
    old = lab.named("a1").case
    plain = batches.case_links(lab.officer, old)
    assert [(str(own), str(other), count) for own, other, count in plain] == [("Old", "One", 2), ("Old", "Two", 1)]
    monkeypatch.setattr(batches, "LARGE_CASE", 2)
    # With two, the newest cases have no link to it, and the older ones must be found through the links.
    for most in (30, 2):
        monkeypatch.setattr(batches, "MOST_PARTNERS", most)
        assert batches.case_links(lab.officer, old) == plain


def test_the_newest_unread_notices_are_found_behind_withdrawn_ones(lab):
    load(lab, [["Old", "a", *A], ["Old", "b", *B], ["Old", "c", *C]])
    load(lab, [["New", "a2", *A], ["New", "b2", *B], ["New", "c2", *C]])
    first, *later = notices.unread(lab.analyst).order_by("id")
    assert notices.newest_unread(lab.analyst, 2) == [notice.pk for notice in later[::-1]]
    for notice in later:
        pair = {"sample": notice.sample, "other": notice.other_sample}
        decide_link(actor=lab.analyst, **pair, verdict=LinkDecision.Verdict.REJECTED, reason="Unlike")
    assert (len(later), notices.newest_unread(lab.analyst, 1)) == (2, [first.pk])
    assert notices.newest_unread(lab.officer, 5) == []
