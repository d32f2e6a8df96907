import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.models import Run
from screening.gcms.models import Tour
from screening.gcms.services.starting import start_screening, start_tour
from testbed.lab import upload as file
from tests.screening.gcms.helpers import DRUG, FILLER, left, standing, upload


def test_samples_are_found_by_what_they_contain(lab, run, version):
    alone = upload(lab, lab.sample("S2"), [DRUG], version).sample_id
    upload(lab, lab.sample("Hidden", actor=lab.analyst, restricted=True), [DRUG, FILLER], version)
    api = lab.api(lab.officer)

    def found(query):
        return [hit["sample"] for hit in api.get(f"/api/v1/contents/?{query}").json()["results"]]

    assert found("compound=dRUg") == found("compound=snow") == [alone, run.sample_id]
    assert found("compound=drug&together_with=filler") == [run.sample_id]
    assert (found("compound=plasticiser"), found("state=confirmed"), found("compound=marker")) == ([alone], [], [])
    page = lab.client(lab.officer).get("/hits/?compound=filler").context["page"]
    assert [hit.run for hit in page] == [run]


def test_an_analyst_screens_and_decides_through_the_api(lab, run):
    api, blank = lab.api(lab.analyst), Run.objects.get(role="blank")
    body = {"run": run.pk, "subtrahend": blank.pk, "scaling": "average"}
    made = api.post("/api/v1/screenings/", body | {"alkanes": file(b"carbons;rt_min\nC10;0,5\nC20;2,5")}).json()
    lab.work()
    done = api.get(f"/api/v1/screenings/{made['id']}/").json()
    assert (made["status"], done["status"], done["current"], len(done["components"])) == ("queued", "done", True, 4)
    (hit,) = api.get(f"/api/v1/hits/?screening={made['id']}&compound=drug").json()["results"]
    assert hit["retention_index"] == pytest.approx(1500, abs=2)
    assert api.post(f"/api/v1/hits/{hit['id']}/decide/", {"verdict": "confirmed"}).json()["state"] == "confirmed"
    comparison = api.get(f"/api/v1/screenings/{made['id']}/comparison/").json()
    assert (0.5 < comparison["quantitative"] < 0.95, abs(comparison["start_shift_s"]) < 0.3) == (True, True)
    for wrong in ({"min_score": 70}, {"min_score": "NaN"}, {"subtrahend": 10**30}, {"alkanes": file(b"\0")}):
        assert api.post("/api/v1/screenings/", body | wrong).status_code == 400, wrong
    assert api.post("/api/v1/tours/", {"runs": [run.pk, run.pk]}, format="json").status_code == 400
    assert api.post("/api/v1/tours/", {"runs": [run.pk, blank.pk]}, format="json").json()["runs"] == [blank.pk, run.pk]


def test_the_forms_start_a_screening_and_a_tour(lab, run, version):
    client = lab.client(lab.analyst)
    other = upload(lab, lab.sample("S2"), [DRUG], version, sequence="Monday")
    fields = {
        "version": version.pk,
        "scaling": "base-peak",
        "min_score": "0,8",
        "retention_window": 0.02,
        "index_window": 30,
    }
    assert "at most 1" in client.post(f"/runs/{run.pk}/screen/", fields | {"min_score": 80}).text
    assert "no GC-MS run 999999" in client.post(f"/runs/{run.pk}/screen/", fields | {"other": 999999}).text
    client.post(f"/runs/{run.pk}/screen/", fields | {"other": other.pk})
    lab.work()
    assert (left(run), run.screenings.first().settings["min_score"]) == ({"Filler"}, 0.8)
    assert "Set aside, because the subtracted run holds it too" in client.get(run.sample.get_absolute_url()).text
    answer = client.post(f"/sequences/{run.sequence_id}/screen/", fields | {"runs": [run.pk, other.pk]})
    assert answer.url == Tour.objects.get().get_absolute_url()


def test_a_subtrahend_of_a_restricted_case_is_not_shown_to_an_outsider(lab, run, version):
    secret = upload(lab, lab.sample("Hidden", actor=lab.analyst, restricted=True), [DRUG], version)
    tour = start_tour(actor=lab.analyst, runs=[run, secret], version=version)
    lab.work()
    screening = start_screening(actor=lab.analyst, run=run, version=version, subtrahend=secret)
    lab.work()
    client, api, address = lab.client(lab.officer), lab.api(lab.officer), screening.get_absolute_url()
    assert "Hidden" in lab.client(lab.analyst).get(address).text
    assert "Hidden" not in client.get(address).text
    for closed in (
        f"{address}comparison/",
        f"{address}correlation/",
        f"/api/v1{address}comparison/",
        tour.get_absolute_url(),
    ):
        assert client.get(closed).status_code == 404, closed
    assert "After subtraction" not in client.get(f"{address}chromatogram/").text
    shown = api.get(f"/api/v1/screenings/?run={run.pk}").json()["results"][:2]
    assert [(one["subtracted"], one["subtrahend"], one["tour"]) for one in shown] == [(True, None, None)] * 2
    assert api.get(f"/api/v1/hits/{standing(run)['Drug'].pk}/").json()["excess"] is None


def test_queries_do_not_grow_with_the_rows(lab, run, version):
    client = lab.client(lab.analyst)
    pages = ["/hits/", "/tours/", *(f"/api/v1/{name}/" for name in ("hits", "contents", "screenings", "tours"))]

    def grow(name):
        start_tour(actor=lab.analyst, runs=[run, upload(lab, lab.sample(name), [DRUG], version)], version=version)
        counts = []
        for page in pages:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(page).status_code == 200
            counts.append(len(queries))
        return counts

    client.get("/")  # The first request of a session also writes to it.
    assert grow("S2") == grow("S3")
