import gzip
import hashlib
import stat
from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from casework import registry
from casework.files import evidence
from casework.models import AuditEvent, Run
from casework.models.base import run_open_to
from casework.selectors.runs import match_file_names, runs_for
from casework.services import runs
from casework.services.jobs import retry_job
from profiling.selectors.notices import notices_for, unread
from testbed.samples import A, B, run_bytes


def test_an_upload_is_stored_read_only_under_its_hash_and_comes_back_whole(lab):
    data = run_bytes(A)
    run = lab.upload(lab.sample("S"), data)
    path = evidence.verified_path(run.file)
    assert (path.name, stat.S_IMODE(path.stat().st_mode)) == (hashlib.sha256(data).hexdigest(), 0o400)
    assert b"".join(lab.client(lab.officer).get(f"/runs/{run.pk}/file/").streaming_content) == data
    assert AuditEvent.objects.first().action == "run.downloaded"


@pytest.mark.parametrize(("cut", "cause"), [(0, "empty"), (5000, "truncated|cut")])
def test_a_failed_run_stays_visible_with_its_cause(lab, cut, cause):
    sample = lab.sample("S")
    run = lab.upload(sample, run_bytes(A)[:cut])
    assert run.job.state == "failed"
    assert any(word in run.job.error for word in cause.split("|"))
    for page in ("/", sample.get_absolute_url(), run.get_absolute_url()):
        assert "Retry" in lab.client(lab.officer).get(page).text


def test_a_changed_file_is_not_analysed_and_a_retry_succeeds_once_it_is_restored(lab):
    data = run_bytes(A)
    run = lab.upload(lab.sample("S"), data, work=False)
    path = evidence.verified_path(run.file)
    path.unlink()
    path.write_bytes(data[:-1] + b"?")
    lab.work()
    run.refresh_from_db()
    assert "no longer matches" in run.job.error
    path.write_bytes(data)
    retry_job(actor=lab.officer, job=run.job)
    lab.work()
    assert run.profiles.count() == 1


def test_the_same_file_twice_is_refused_for_one_sample_and_marked_across_two(lab):
    data = run_bytes(A)
    first = lab.upload(lab.sample("First"), data)
    with pytest.raises(ValidationError, match=f"already, as run {first.pk}"):
        lab.upload(first.sample, data)
    second = lab.upload(lab.sample("Second"), gzip.compress(data))
    assert runs_for(lab.officer).get(pk=second.pk).duplicate_of == first.pk
    assert lab.links(second.sample)[0].same_data


def test_voiding_withdraws_links_and_notices_and_keeps_the_file(lab):
    old, new = lab.analysed("Old", A), lab.analysed("New", A)
    assert unread(lab.officer).count() == 1
    run = new.runs.get()
    with pytest.raises(ValidationError, match="reason"):
        runs.void_run(actor=lab.officer, run=run, reason=" ")
    runs.void_run(actor=lab.officer, run=run, reason="Wrong vial")
    assert lab.links(old) == lab.links(new) == []
    assert [notice.stands for notice in notices_for(lab.officer)] == [False]
    assert default_storage.exists(run.file.storage_name)
    assert lab.linked(lab.analysed("Later", A)) == {"Old"}
    assert "Wrong vial" in lab.client(lab.officer).get(run.get_absolute_url()).text


def test_a_run_voided_while_it_waits_gets_no_profile(lab):
    run = lab.upload(lab.sample("S"), A, work=False)
    runs.void_run(actor=lab.officer, run=run, reason="Wrong file")
    lab.work()
    assert not run.profiles.exists()


def test_moving_takes_the_links_to_the_right_sample(lab):
    old, wrong, right = lab.analysed("Old", B), lab.analysed("Wrong", B), lab.sample("Right")
    form = {"sample": "right", "role": "sample", "reason": "Labels swapped"}
    answer = lab.client(lab.officer).post(f"/runs/{wrong.runs.get().pk}/move/", form)
    lab.work()
    assert answer.url == right.runs.get().get_absolute_url()
    assert lab.linked(old) == {"Right"}
    assert wrong.runs.get().void_reason == "Labels swapped"
    assert [str(notice.other_sample) for notice in unread(lab.officer)] == ["Right"]


def test_a_blank_that_was_taken_for_a_sample_can_be_put_right(lab):
    run = lab.analysed("S", A).runs.get()
    blank = runs.move_run(actor=lab.officer, run=run, sample=None, role="blank", reason="It was the blank")
    assert (blank.role, Run.objects.get(pk=run.pk).role) == ("blank", "sample")


@pytest.mark.parametrize(
    ("name", "role", "expected"),
    [
        ("FL22_0210.D/data.ms", "sample", ["FL22/0210"]),
        ("fl22-0210-A.mzML.gz", "sample", ["FL22/0210-A"]),
        ("20240501_FL22-0210_rep2.D.zip", "sample", ["FL22/0210"]),
        ("FL22-02101.cdf", "sample", []),
        ("FL22-0210 and X1.cdf", "sample", ["FL22/0210", "X1"]),
        ("blank before FL22-0210.cdf", "blank", []),
        ("QC3.cdf", "control", []),
        ("Hidden.cdf", "sample", []),
    ],
)
def test_file_names_are_matched_to_whole_references(lab, name, role, expected):
    for reference in ("FL22/0210", "FL22/0210-A", "X1"):
        lab.sample(reference)
    lab.sample("Hidden", actor=lab.analyst, restricted=True)
    (match,) = match_file_names(lab.officer, [name])
    assert (match.role, [sample.reference for sample in match.samples]) == (role, expected)


def test_registering_with_a_file_records_the_receipt_and_the_runs_page_has_its_chromatogram(lab):
    client = lab.client(lab.officer)
    fields = {"case": "C", "title": "T", "reference": "1", "seized_on": "2024-05-01", "received": "on", "kind": "gcms"}
    fields |= {"samples-TOTAL_FORMS": 1, "samples-INITIAL_FORMS": 0, "samples-0-reference": "1A"}
    file = ContentFile(run_bytes(A), "run.cdf")
    page = client.post("/seizures/new/", fields | {"method": lab.method.pk, "samples-0-file": file}, follow=True)
    assert "Sample 1A" in page.text
    lab.work()
    sample = lab.named("1A")
    assert "Held by officer" in client.get(sample.seizure.get_absolute_url()).text
    assert "/chromatogram/" in client.get(sample.runs.get().get_absolute_url()).text


def test_a_run_is_seen_by_the_same_people_as_what_hangs_on_it(lab, monkeypatch):
    runs = {}
    for kind in ("ordinary", "personal"):
        monkeypatch.setitem(
            registry.run_kinds, "gcms", replace(registry.run_kinds["gcms"], personal=kind == "personal")
        )
        for place, sample in (("open", lab.sample(f"O {kind}")), ("shut", lab.sample(f"S {kind}", restricted=True))):
            runs[lab.upload(sample, f"{kind} {place}".encode(), work=False)] = f"{kind} {place}"
        runs[lab.upload(None, f"{kind} blank".encode(), work=False, role="blank")] = f"{kind} blank"
    outsider = {"ordinary open", "ordinary blank", "personal blank"}
    for user, expected in ((lab.officer, set(runs.values())), (lab.analyst, outsider)):
        assert {runs[run] for run in Run.objects.visible_to(user)} == expected
        assert {runs[run] for run in Run.objects.filter(run_open_to(user))} == expected
