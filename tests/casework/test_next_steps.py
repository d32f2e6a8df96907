"""No page is a dead end: each says what happened, and what to do next."""

import pytest
from django.core.exceptions import PermissionDenied

from casework.models import Alert
from casework.selectors.placing import propose
from casework.services.requests import make_request
from testbed.samples import A
from tests.court import issue
from tests.screening.electropherograms.helpers import sample_file


def test_whoever_asked_hears_that_the_report_is_issued(lab):
    asked, other = lab.analysed("Asked", A), lab.analysed("Other", A)
    make_request(actor=lab.officer, seizure=asked.seizure, question="Is it linked?")
    report = issue(lab, (asked, other), author=lab.analyst)
    assert [alert.user for alert in Alert.objects.all()] == [lab.officer]
    assert f"Report issued: {report.number}" in lab.client(lab.officer).get("/").text


def test_the_map_leads_to_the_seizures_that_it_lacks(lab):
    placed, unplaced = lab.sample("Placed", latitude=52.0, longitude=4.0).seizure, lab.sample("Unplaced").seizure
    page = lab.client(lab.officer).get("/places/").text
    assert [f"/seizures/{seizure.pk}/locate/" in page for seizure in (placed, unplaced)] == [False, True]
    assert "/locate/" not in lab.client(lab.reviewer).get("/places/").text


def test_a_sequence_with_calibrants_asks_an_analyst_for_their_concentrations(lab):
    address = lab.upload(None, A, role="calibrant", sequence="Day").sequence.get_absolute_url()
    pages = [lab.client(user).get(address).text for user in (lab.analyst, lab.officer)]
    assert ["State the concentrations" in page for page in pages] == [True, False]


def test_a_ladder_is_proposed_as_a_reference_and_an_outsider_learns_whom_to_ask(lab):
    swab = lab.sample("Ladder 2")
    names = [("kit-ladder.fsa", ""), ("A01.hid", "AllelicLadder1"), ("ladder_2.fsa", ""), ("bladder.fsa", "")]
    assert [propose(lab.officer, *pair).role for pair in names] == ["reference", "reference", "sample", "sample"]
    with pytest.raises(PermissionDenied, match=r"personal data.*Ask officer to add you"):
        lab.upload(swab, sample_file(), actor=lab.analyst, options={})
