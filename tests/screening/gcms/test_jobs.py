import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from casework.models import Job
from casework.services.runs import void_run
from chemometrics.components import Ladder, Settings
from screening.gcms import tasks
from screening.gcms.models import Hit
from screening.gcms.selectors import awaiting_review
from screening.gcms.services.starting import screen_upload, start_screening, start_tour
from testbed import gcms, samples
from tests.screening.gcms.helpers import COMMON, DRUG, FILLER, left, library, standing, upload


def test_an_upload_has_the_blank_before_it_subtracted(lab, version):
    blanks = [upload(lab, None, [], version, sequence="Monday", position=position) for position in (1, 2, 4)]
    run = upload(lab, lab.sample("S1"), [DRUG], version, sequence="Monday", position=3)
    assert run.screenings.get().subtrahend == blanks[1]
    assert (left(run), set(standing(run))) == ({"Drug"}, {"Drug", "Marker", "Plasticiser"})
    assert standing(run)["Drug"].rt_s == pytest.approx(90, abs=0.2)
    assert [(hit.name, hit.run) for hit in awaiting_review(lab.analyst)] == [("Drug", run)]


def test_the_default_library_is_used_and_its_failure_spares_the_profile(lab, monkeypatch):
    assert not lab.upload(lab.sample("Before"), samples.A).screenings.exists()
    version = library(lab)
    monkeypatch.setattr(tasks, "screen", lambda *given: 1 / 0)
    run = lab.upload(lab.sample("After"), samples.A)
    screening = run.screenings.get()
    assert (screening.version, screening.job.state) == (version, "failed")
    assert (run.job.state, lab.linked(run.sample)) == ("done", {"Before"})


def test_repeated_work_adds_nothing(lab, run):
    screen_upload(run, None, None)
    tasks.screen_run(run.screenings.get().job, lambda share, step: None)
    assert (run.screenings.count(), Hit.objects.filter(screening__run=run).count()) == (1, 4)


def test_a_blank_that_does_not_fit_costs_the_sample_nothing(lab, version):
    blank = upload(lab, None, gcms.run_bytes(COMMON, start_s=900, scans=50), version, sequence="Monday")
    run = upload(lab, lab.sample("S1"), [DRUG], version, sequence="Monday")
    screening = run.screenings.get()
    assert (screening.subtrahend, "share no time" in screening.warnings[0], "Drug" in left(run)) == (None, True, True)
    asked = start_screening(actor=lab.analyst, run=run, version=version, subtrahend=blank)
    lab.work()
    assert "cannot be subtracted. The runs share no time" in Job.objects.get(pk=asked.job_id).error
    assert "Drug" in left(run)


def test_a_drug_removed_by_far_less_in_the_blank_is_still_put_to_an_analyst(lab, version):
    upload(lab, None, [(5, 90, 1e4)], version, sequence="Monday")
    upload(lab, lab.sample("S1"), [DRUG], version, sequence="Monday")
    assert [(hit.name, hit.removed) for hit in awaiting_review(lab.analyst)] == [("Drug", True)]


def test_alkanes_given_for_a_sequence_serve_its_later_uploads(lab, run, version):
    start_screening(actor=lab.analyst, run=run, version=version, settings=Settings(ladder=Ladder((10, 20), (20, 120))))
    later = upload(lab, lab.sample("S2"), [DRUG], version, sequence="Monday")
    assert standing(later)["Drug"].retention_index == pytest.approx(1700, abs=2)


def test_voiding_withdraws_the_hits_even_of_a_screening_under_way(lab, run, version, monkeypatch):
    start_screening(actor=lab.analyst, run=run, version=version)
    screen = tasks.screen
    monkeypatch.setattr(
        tasks, "screen", lambda *given: void_run(actor=lab.officer, run=run, reason="Wrong") and screen(*given)
    )
    lab.work()
    assert (standing(run), Hit.objects.filter(screening__run=run).count()) == ({}, 8)


def test_a_tour_recovers_what_a_positive_neighbour_took_away(lab, version):
    held = [[DRUG], [DRUG], []]
    runs = [upload(lab, lab.sample(f"S{n}"), peaks, version) for n, peaks in enumerate(held)]
    tour = start_tour(actor=lab.analyst, runs=runs, version=version)
    lab.work()
    tasks.screen_tour(tour.job, lambda share, step: None)
    assert [left(run) for run in runs] == [{"Drug"}, {"Drug"}, set()]
    hidden = tour.screenings.get(run__in=runs[:2], subtrahend__in=runs[:2])
    assert (hidden.second_subtrahend, standing(hidden.run)["Drug"].restored) == (runs[2], True)
    page = lab.client(lab.officer).get(tour.get_absolute_url()).text
    assert "Runs with a hit after subtraction: 2 of 3" in page
    assert "Positive, so repeated with S2.cdf" in page


def test_what_cannot_be_screened_is_refused(lab, run, version):
    twin = upload(lab, lab.sample("S2"), gcms.run_bytes([*COMMON, DRUG, FILLER], 2, scans=240), version)
    unreadable = upload(lab, lab.sample("S3"), b"no run", version)
    with pytest.raises(PermissionDenied):
        start_screening(actor=lab.officer, run=run, version=version)
    with pytest.raises(ValidationError, match="same data"):
        start_screening(actor=lab.analyst, run=run, version=version, subtrahend=twin)
    with pytest.raises(ValidationError, match="same data"):
        start_tour(actor=lab.analyst, runs=[run, twin], version=version)
    with pytest.raises(ValidationError, match="not a GC-MS run that has been read"):
        start_screening(actor=lab.analyst, run=unreadable, version=version)
    with pytest.raises(ValidationError, match="no library version"):
        lab.upload(run.sample, b"x", options={"library": version.pk + 1})
