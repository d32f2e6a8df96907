import gzip
import json

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from casework.models import AuditEvent, Job
from casework.registry.sections import Scope
from casework.services.jobs import run_job
from casework.services.reports import draft_report
from casework.services.runs import move_run, upload_run, void_run
from screening.suspects import selectors
from screening.suspects.models import SuspectResult, SuspectScreening
from screening.suspects.report import compose
from screening.suspects.services import lists, screenings
from testbed.lab import upload
from tests.chemometrics.suspects.runs import TABLE, cocaine_file
from tests.court import approve, pages_of


def hit_of(run):
    return SuspectResult.objects.filter(screening__run=run, name="Cocaine").first()


def section(lab, sample, user=None):
    return compose(Scope(user or lab.analyst, sample.case, [sample]))


def test_from_a_table_to_a_confirmed_hit_over_the_api(lab):
    api, sample = lab.api(lab.analyst), lab.sample("S1")
    made = api.post("/api/v1/suspect-lists/", {"name": "Drugs", "file": upload(TABLE)})
    assert (made.status_code, made.data["size"]) == (201, 2)
    file = upload(gzip.compress(cocaine_file()), "run.mzML.gz")
    run = api.post("/api/v1/runs/", {"sample": sample.pk, "suspect_list": made.data["id"], "file": file}).data
    lab.work()
    assert api.get(f"/api/v1/runs/{run['id']}/").data["kind"] == "lchrms"
    [screening] = api.get(f"/api/v1/suspect-screenings/?sample={sample.pk}").data["results"]
    assert screening["status"] == "done"
    [hit] = api.get(f"/api/v1/suspect-results/?run={run['id']}&hit=true").data["results"]
    assert (hit["name"], round(hit["rt_s"]), hit["verdict"]) == ("Cocaine", 30, None)

    decide = f"/api/v1/suspect-results/{hit['id']}/decide/"
    assert api.post(decide, {"verdict": "confirmed"}).data["verdict"] == "confirmed"
    exported = b"".join(api.get(f"/api/v1/suspect-screenings/{screening['id']}/export/").streaming_content).decode()
    assert "confirmed" in exported.splitlines()[1]
    assert exported.splitlines()[2].startswith("Diazepam")
    actions = set(AuditEvent.objects.filter(case=sample.case).values_list("action", flat=True))
    assert actions >= {"suspect_screening.finished", "suspect_hit.confirmed", "suspect_screening.exported"}


def test_the_pages_show_the_answer_and_its_evidence(lab, screened):
    sample = lab.sample("S1")
    run, client = screened(sample, sequence="Monday"), lab.client(lab.officer)
    screened(role="blank", sequence="Monday", seed=1)
    assert "1 of 2 suspects is probably present" in client.get(sample.get_absolute_url()).text
    page = client.get(hit_of(run).get_absolute_url()).text
    for words in ("Probably present", "Isotope pattern", "182.1176", "With no list of interferents", "a blank of the"):
        assert words in page
    absent = SuspectResult.objects.get(screening__run=run, name="Diazepam")
    assert "Not found." in client.get(absent.get_absolute_url()).text
    assert client.get(f"/runs/{run.pk}/chromatogram/").json()["data"][1]["text"] == ["Cocaine"]


def test_running_the_jobs_again_changes_nothing(lab, screened):
    screened(lab.sample("S1"))
    for job in Job.objects.order_by("id"):
        Job.objects.filter(pk=job.pk).update(state="queued")
        run_job(job.pk)
    assert (SuspectScreening.objects.count(), SuspectResult.objects.count()) == (1, 2)
    assert set(Job.objects.values_list("state", flat=True)) == {"done"}


def test_a_new_version_supersedes_and_keeps_the_old_results(lab, drugs, screened):
    run = screened(lab.sample("S1"))
    old = hit_of(run)
    assert screenings.start_screening(actor=lab.officer, run=run, suspect_list=drugs) == old.screening
    lists.import_version(actor=lab.analyst, suspect_list=drugs, file=upload(TABLE.replace(b",30,", b",60,")))
    lab.client(lab.officer).post("/suspect-screenings/new/", {"run": run.pk, "suspect_list": drugs.pk})
    lab.work()
    assert hit_of(run).probability < 0.1
    assert SuspectResult.objects.get(pk=old.pk).probability > 0.9
    assert not selectors.hits_to_review(lab.analyst)
    with pytest.raises(ValidationError, match="no longer stands"):
        screenings.decide(actor=lab.analyst, result=old, verdict="confirmed")


def test_screenings_use_the_interferents_of_their_day(lab, drugs, screened):
    run = screened(lab.sample("S1"))
    alone = hit_of(run)
    isomers = "name,formula\n" + "".join(f"Isomer {n},C17H21NO4\n" for n in range(20))
    lists.load_interferents(actor=lab.analyst, file=upload(isomers.encode()))
    screenings.start_screening(actor=lab.officer, run=run, suspect_list=drugs)
    lab.work()
    assert hit_of(run).probability < alone.probability
    assert hit_of(run).details["interferent"].startswith("Isomer")
    lab.client(lab.analyst).post("/interferents/", {"withdraw": ""})
    assert screenings.start_screening(actor=lab.officer, run=run, suspect_list=drugs).interferents is None


def test_only_confirmed_hits_of_standing_runs_are_findings(lab, screened):
    sample = lab.sample("S1", actor=lab.analyst, restricted=True)
    run = screened(sample)
    assert [finding.kind for finding in section(lab, sample).findings] == ["open"]
    assert list(selectors.hits_to_review(lab.analyst)) == [hit_of(run)]
    outsider = lab.user("outsider", "analyst")
    assert not selectors.hits_to_review(outsider)

    screenings.decide(actor=lab.analyst, result=hit_of(run), verdict="confirmed")
    made = section(lab, sample)
    assert "Cocaine" in made.findings[0].statements[0].text
    assert "Diazepam" not in repr(made.blocks)
    assert made.runs == [run]
    assert made.basis == section(lab, sample).basis
    assert json.loads(json.dumps(made.disclosed))["screenings"][0]["run_sha256"] == run.file.sha256
    assert section(lab, sample, outsider) is None
    void_run(actor=lab.analyst, run=run, reason="Wrong vial")
    assert section(lab, sample) is None


def test_a_moved_run_is_screened_where_it_belongs(lab, screened):
    run = screened(lab.sample("S1"))
    moved = move_run(actor=lab.analyst, run=run, sample=lab.sample("S2"), reason="Wrong sample")
    lab.work()
    assert list(selectors.hits_to_review(lab.analyst)) == [hit_of(moved)]


def test_what_cannot_be_screened_says_why(lab, drugs):
    details = {"actor": lab.officer, "sample": lab.sample("S1")}
    with pytest.raises(ValidationError, match="no suspect list"):
        upload_run(file=upload(b"x"), options={"suspect_list": drugs.pk + 1}, **details)
    run = upload_run(file=upload(cocaine_file()[:9000]), options={"suspect_list": drugs.pk}, **details)
    lab.work()
    run.job.refresh_from_db()
    assert "truncated" in run.job.error
    assert not run.suspect_screenings.exists()


def test_queries_do_not_grow_with_the_rows(lab, drugs, screened):
    def count():
        with CaptureQueriesContext(connection) as queries:
            assert {client.get(address).status_code for address in pages} == {200}
        return len(queries)

    sample, client = lab.sample("S1"), lab.client(lab.officer)
    screening = screened(sample).suspect_screenings.get()
    pages = [sample.get_absolute_url(), screening.get_absolute_url(), "/suspect-lists/", drugs.get_absolute_url()]
    pages += [f"/api/v1/suspect-{name}/" for name in ("lists", "versions", "screenings", "results")]
    few = count()
    lists.import_version(actor=lab.analyst, suspect_list=drugs, file=upload(TABLE + b"Caffeine,C8H10N4O2,20,\n"))
    lists.create_list(actor=lab.analyst, name="Another", file=upload(TABLE))
    screened(sample, seed=1)
    assert count() <= few


def test_a_confirmed_hit_is_printed_in_the_report(lab, screened):
    sample = lab.sample("S1")
    screenings.decide(actor=lab.analyst, result=hit_of(screened(sample)), verdict="confirmed")
    report = approve(lab, draft_report(actor=lab.officer, case=sample.case, comparisons=[], samples=[sample]))
    first, *rest = pages_of(lab, report)
    assert "confirmed by an analyst: Cocaine." in first
    assert "C17H21NO4" in " ".join(rest)
