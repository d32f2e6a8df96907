import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from casework.services.runs import void_run
from samebatch.demo import suspects as demo
from screening.suspects import selectors
from screening.suspects.models import SuspectList, SuspectProposal
from screening.suspects.services import lists, proposals
from testbed.lab import upload
from tests.chemometrics.suspects.runs import TABLE


def test_a_bad_table_makes_no_list_and_names_its_rows(lab):
    table = upload(b"name,formula,rt_s\nGood,C2H6O,10\nBad,Xx9,10\n")
    page = lab.client(lab.analyst).post("/suspect-lists/new/", {"name": "Drugs", "file": table}).text
    assert "is no chemical formula" in page
    assert "<td>3</td>" in page
    assert not SuspectList.objects.exists()


def test_versions_are_added_and_never_repeated(lab, drugs):
    with pytest.raises(PermissionDenied):
        lists.import_version(actor=lab.officer, suspect_list=drugs, file=upload(TABLE))
    [exported] = lists.export_version(actor=lab.officer, version=drugs.current)
    with pytest.raises(ValidationError, match="same as version 1"):
        lists.import_version(actor=lab.analyst, suspect_list=drugs, file=upload(exported.encode()))
    with pytest.raises(ValidationError, match="has this name"):
        lists.create_list(actor=lab.analyst, name=" drugs", file=upload(TABLE))
    lists.import_version(actor=lab.analyst, suspect_list=drugs, file=upload(TABLE + b"Caffeine,C8H10N4O2,,\n"))
    assert list(drugs.versions.values_list("number", "size")) == [(2, 3), (1, 2)]
    lab.api(lab.analyst).patch(f"/api/v1/suspect-lists/{drugs.pk}/", {"retired": True}, format="json")
    assert selectors.list_choices() == []


def test_a_standard_that_has_drifted_proposes_the_next_version(lab, drugs, screened):
    screened(role="reference")
    assert SuspectProposal.objects.get().drifted == 0
    assert not selectors.proposals_to_review(lab.analyst)
    screened(role="reference", late_s=12, seed=1)
    screened(role="reference", late_s=12, seed=2)
    [proposal] = selectors.proposals_to_review(lab.analyst)
    client = lab.client(lab.analyst)
    assert "Drifted" in client.get(proposal.get_absolute_url()).text
    assert drugs.current.number == 1

    client.post(proposal.get_absolute_url(), {"positions": [0]})
    cocaine, diazepam = drugs.current.suspects
    assert drugs.current.number == 2
    assert 36 < cocaine.rt_s < 43
    assert diazepam == proposal.version.suspects[1]
    assert not selectors.proposals_to_review(lab.analyst)
    with pytest.raises(ValidationError, match="newer version"):
        proposals.accept_proposal(actor=lab.analyst, proposal=SuspectProposal.objects.last())


def test_only_standing_standards_of_no_case_teach_a_list(lab, drugs, screened):
    api, standard = lab.api(lab.analyst), screened(role="reference")
    learn = f"/api/v1/suspect-lists/{drugs.pk}/learn/"
    assert api.post(learn, {"runs": [screened(lab.sample("S1")).pk]}, format="json").status_code == 400
    address = f"/api/v1/suspect-proposals/{api.post(learn, {'runs': [standard.pk]}, format='json').data['id']}/"
    assert "not been read" in api.post(f"{address}accept/").text
    lab.work()
    assert [update["position"] for update in api.get(address).data["updates"]] == [0]
    void_run(actor=lab.analyst, run=standard, reason="Wrong mix")
    assert "voided" in api.post(f"{address}accept/").text
    assert api.post(f"{address}decline/").data["decided_by"] == lab.analyst.pk


def test_the_demo_finds_what_it_simulates_and_proposes_the_drift(lab):
    sample = lab.sample("S1", suspected_drug="cocaine")
    demo.load({"analyst": lab.analyst})
    lab.work()
    assert {hit.name for hit in selectors.hits_to_review(lab.analyst)} == set(demo.IN_THE_SAMPLE)
    assert selectors.proposals_to_review(lab.analyst).get().drifted == 8
    assert "Simulated" in lab.client(lab.officer).get(sample.get_absolute_url()).text
