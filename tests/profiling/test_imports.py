import csv
import io
import math

import pytest

from casework.background import turns
from casework.models import Job, Sample
from casework.services.jobs import run_job
from profiling import tasks
from profiling.models import Profile, Search
from profiling.selectors.notices import unread
from profiling.services.imports import confirm_import, start_import
from profiling.services.methods import create_method
from testbed.lab import upload
from testbed.samples import NAMES, A, B, known_batches, table


def exported(lab, url):
    return b"".join(lab.client(lab.analyst).get(url).streaming_content)


def test_a_preview_changes_nothing_until_it_is_confirmed(lab):
    preview = lab.imported(table([["1", *A], ["2", *A]]), preview=True)
    assert (preview.summary["new_profiles"], Sample.objects.count()) == (2, 0)
    confirm_import(actor=lab.analyst, table=preview)
    lab.work()
    assert lab.linked(lab.named("1")) == {"2"}
    assert "Imported" in lab.client(lab.officer).get(lab.named("1").get_absolute_url()).text
    assert not unread(lab.analyst).exists()


def test_not_measured_is_kept_apart_from_not_detected(lab):
    lab.imported(table([["1", "ND", "<LOD", 0, "", 5, 6]]))
    areas = Profile.objects.get().areas
    assert (areas[:3], math.isnan(areas[3]), areas[4:6]) == ([0, 0, 0], True, [5, 6])


def test_faults_are_named_by_row_and_column_and_nothing_is_taken(lab):
    failed = lab.imported(table([["1", *A], ["2", "much", *A[1:]], ["3", *A[:5], -4]]))
    assert failed.job.state == "failed"
    assert [(problem["row"], problem["column"]) for problem in failed.problems] == [(3, "Alpha"), (4, "Zeta")]
    assert not Sample.objects.exists()


def test_a_second_import_adds_only_what_is_new(lab):
    lab.imported(table([["1", *A], ["2", *B]]))
    again = lab.imported(table([["2", *B], ["1", *A], ["3", *A]]).replace(b",", b";"))
    assert (again.summary["already_here"], Profile.objects.count(), Sample.objects.count()) == (2, 3, 3)
    assert "other values" in lab.imported(table([["1", *B]])).job.error
    assert "also in row 2" in lab.imported(table([["4", *A], ["4", *B]])).job.error


def test_a_row_joins_a_registered_sample_only_by_naming_its_case(lab):
    registered = lab.sample("1", case="C-7")
    lab.imported(table([["1", *A]]))
    assert not registered.profiles.exists()
    lab.imported(table([["1", "c-7", *B]], ["sample", "case", *NAMES]))
    assert registered.profiles.get().areas[:6] == B


def test_an_import_tells_the_officers_of_older_samples(lab):
    lab.analysed("Old", A)
    lab.imported(table([["Tiny units", *(area / 1e9 for area in A)]]))
    assert [str(notice.other_sample) for notice in unread(lab.officer)] == ["Tiny units"]


def test_scoring_an_import_resumes_after_a_crash(lab, monkeypatch):
    rows = known_batches(30)
    started = start_import(actor=lab.analyst, method=lab.method, file=upload(table(rows, ["sample", "source", *NAMES])))
    score = tasks.scoring.score_profiles

    def crash_midway(profiles, scoring):
        if Search.objects.exists():
            raise KeyboardInterrupt
        score(profiles, scoring)

    with monkeypatch.context() as patched:
        patched.setattr(tasks.scoring, "score_profiles", crash_midway)
        patched.setattr(turns, "TURN_S", 1000)
        with pytest.raises(KeyboardInterrupt):
            run_job(started.job_id)
    assert 0 < Search.objects.count() < 90
    run_job(started.job_id)
    lab.work()
    assert (Profile.objects.count(), Search.objects.count()) == (90, 90)
    assert lab.named("K3-1").known_source == "batch 3"


def test_two_jobs_share_a_large_import_and_score_each_profile(lab, monkeypatch):
    monkeypatch.setattr(tasks, "WORTH_A_SECOND_WORKER", 50)
    monkeypatch.setattr("profiling.services.sweeping.BLOCK", 20)
    lab.imported(table(known_batches(30), ["sample", "source", *NAMES]))
    assert list(Job.objects.values_list("kind", "state")) == [
        ("profiling.assist", "done"),
        ("profiling.import", "done"),
    ]
    assert Search.objects.count() == 90
    assert Job.objects.get(kind="profiling.assist").bookmark["swept"] == 70
    assert {"K29-0", "K29-1"} <= lab.linked(lab.named("K29-2"))


def test_exports_are_safe_in_a_spreadsheet_and_import_as_what_they_were(lab):
    lab.analysed("=1+1", A, case="@case")
    lab.imported(table([["Gaps", *A[:4], "ND", ""], ["Same", *A]]))
    for name in ("profiles", "links"):
        text = exported(lab, f"/versions/{lab.version.pk}/{name}.csv").decode("utf-8-sig")
        cells = [cell for row in csv.reader(io.StringIO(text)) for cell in row]
        assert any("=1+1" in cell for cell in cells)
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    again = lab.imported(exported(lab, f"/versions/{lab.version.pk}/profiles.csv"))
    assert (again.job.error, again.summary["already_here"], again.summary["new_samples"]) == ("", 3, 0)


def test_a_real_drug_table_imports_whole(lab, reference_data):
    data = (reference_data / "tables" / "cannabis.csv").read_bytes()
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    targets = [[f'"{name}"', 100 + place, 50 + place] for place, name in enumerate(header[4:20])]
    lab.method = create_method(
        actor=lab.analyst, name="C", targets=upload(table(targets, ["name", "rt_s", "target_ion"])), publish=True
    )
    assert lab.imported(data).job.error == ""
    assert Profile.objects.count() == len(rows)
    assert lab.named("2").profiles.get().areas == [float(cell) for cell in rows[1][4:20]]
