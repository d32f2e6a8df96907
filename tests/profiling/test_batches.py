from datetime import date

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from profiling.selectors.batches import batch_of, case_links
from profiling.selectors.notices import unread
from profiling.services.decisions import decide_link
from testbed.samples import NAMES, A, B, pearson, table


def between(share):
    return ((1 - share) * np.power(A, 0.25) + share * np.power([2e5, 2e5, 9e5, 2e4, 7e5, 2e4], 0.25)) ** 4


def test_a_batch_that_hangs_on_one_sample_is_called_a_chain(lab):
    left, middle, right = between(0), between(0.17), between(0.32)
    assert pearson(left, right) < 0.95 <= min(pearson(left, middle), pearson(middle, right))
    rows = [["Left", "C1", *left], ["Middle", "C2", *middle], ["Right", "C3", *right], ["Alone", "C3", *B]]
    lab.imported(table(rows, ["sample", "case", *NAMES]))
    batch, _ = batch_of(lab.officer, lab.named("Left"))
    assert (len(batch.samples), batch.group.chained, batch.holding_samples) == (3, True, [lab.named("Middle")])
    assert batch_of(lab.officer, lab.named("Alone")) is None
    assert [(str(a), str(b), count) for a, b, count in case_links(lab.officer)] == [("C1", "C2", 1), ("C2", "C3", 1)]


def test_a_rejected_link_is_withdrawn_until_it_is_confirmed(lab):
    first, second, unlike = lab.analysed("First", A), lab.analysed("Second", A), lab.analysed("Unlike", B)
    decide_link(actor=lab.analyst, sample=second, other=first, verdict="rejected", reason="A common route")
    assert (lab.linked(first), batch_of(lab.officer, first), unread(lab.officer).count()) == (set(), None, 0)
    decide_link(actor=lab.analyst, sample=first, other=second, verdict="confirmed", reason="Looked again")
    assert (lab.linked(first), lab.links(first)[0].decision_is_stale) == ({"Second"}, False)
    lab.upload(second, A)
    assert lab.links(first)[0].decision_is_stale
    with pytest.raises(ValidationError, match="not linked"):
        decide_link(actor=lab.analyst, sample=first, other=unlike, verdict="confirmed", reason="Wishful")


def test_links_are_filtered_by_date_place_and_drug(lab):
    lab.analysed("Early", A, seized_on=date(2023, 1, 5), place="Harbour", suspected_drug="cocaine")
    lab.analysed("Late", A, seized_on=date(2024, 8, 5), place="Airport", suspected_drug="amphetamine")
    api, url = lab.api(lab.officer), f"/api/v1/samples/{lab.analysed('Mine', A).pk}/links/"
    for query, expected in (("seized_to=2023-12-31", "Early"), ("place=air", "Late"), ("drug=Cocaine", "Early")):
        assert [link["reference"] for link in api.get(f"{url}?{query}").json()["results"]] == [expected]
    assert api.get(f"{url}?seized_to=soon").status_code == 400


def test_a_comparison_says_which_compounds_differ(lab):
    lab.imported(table([["1", *A], ["2", A[0] * 10, A[1] * 10, A[2] * 50, "ND", A[4] * 10, ""]]))
    (link,) = lab.links(lab.named("1"))
    assert (link.agreeing, link.differing) == (["Alpha", "Beta", "Epsilon"], ["Gamma", "Delta"])
