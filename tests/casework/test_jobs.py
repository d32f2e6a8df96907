import errno
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone
from django_q.brokers import get_broker
from django_q.exceptions import TimeoutException
from django_q.models import OrmQ

from casework import registry
from casework.files.storage import StoreAway
from casework.models import Job
from casework.services import jobs
from profiling.models import LinkScore, Notice, Profile, Search
from testbed.samples import A


@pytest.fixture
def queue(lab, monkeypatch):
    def queue(work):
        monkeypatch.setitem(registry.job_kinds, "test", registry.JobKind("Test", work))
        return jobs.queue_job("test", actor=lab.officer, about="it")

    return queue


def test_a_job_and_its_delivery_are_rolled_back_with_their_transaction(queue):
    with transaction.atomic():
        queue(lambda job, progress: None)
        assert OrmQ.objects.count() == 1
        transaction.set_rollback(True)
    assert (Job.objects.count(), OrmQ.objects.count()) == (0, 0)


def test_running_an_upload_twice_changes_nothing(lab):
    lab.analysed("Old", A)
    run = lab.analysed("New", A).runs.get()
    Job.objects.filter(pk=run.job_id).update(state="running")
    jobs.run_job(run.job_id)
    assert [model.objects.count() for model in (Profile, Search, LinkScore, Notice)] == [2, 2, 1, 1]


def test_an_unexpected_error_fails_the_job_without_showing_its_insides(lab, queue):
    job = queue(lambda job, progress: {}["a secret"])
    lab.work()
    job.refresh_from_db()
    assert job.state == "failed"
    assert "KeyError" in job.error
    assert "secret" not in job.error


def test_long_work_keeps_its_place_between_turns(lab, queue):
    def work(job, progress):
        job.bookmark["turns"] = job.bookmark.get("turns", 0) + 1
        return job.bookmark["turns"] < 5

    job = queue(work)
    lab.work()
    job.refresh_from_db()
    assert (job.state, job.bookmark) == ("done", {"turns": 5})


def test_a_job_that_kills_its_worker_is_given_up_after_three_attempts(queue):
    def crash(job, progress):
        raise KeyboardInterrupt

    job = queue(crash)
    for _ in range(jobs.MOST_ATTEMPTS):
        with pytest.raises(KeyboardInterrupt):
            jobs.run_job(job.pk)
        jobs.recover_lost_jobs()
        assert Job.objects.get().state == "queued"
    jobs.run_job(job.pk)
    assert "cut off 3 times" in Job.objects.get().error


def test_a_delivery_that_was_lost_is_sent_again(queue):
    queue(lambda job, progress: None)
    OrmQ.objects.all().delete()
    jobs.recover_lost_jobs()
    assert not OrmQ.objects.exists()
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(minutes=1))
    jobs.recover_lost_jobs()
    assert OrmQ.objects.count() == 1


@pytest.mark.django_db(transaction=True)
def test_a_timeout_fails_the_job(queue):
    def hang(job, progress):
        raise TimeoutException

    job = queue(hang)
    with pytest.raises(TimeoutException):
        jobs.run_job(job.pk)
    assert "stopped after" in Job.objects.get().error


def test_outages_of_the_whole_site_do_not_use_up_a_jobs_attempts_but_are_bounded_too(queue):
    def cut_off(job, progress):
        assert job.bookmark == {}
        raise KeyboardInterrupt

    job = queue(cut_off)
    for _ in range(jobs.MOST_OUTAGES + jobs.MOST_ATTEMPTS):
        with pytest.raises(KeyboardInterrupt):
            jobs.run_job(job.pk)
        jobs.recover_lost_jobs(after_outage=True)
    jobs.run_job(job.pk)
    assert Job.objects.get().state == "failed"


def test_a_job_waits_for_a_store_that_is_away_and_then_fails_with_the_cause(lab, queue, monkeypatch):
    def read(job, progress):
        raise StoreAway(errno.EIO, "The share is gone")

    monkeypatch.setattr(jobs, "MOST_WAITS", 5)
    job = queue(read)
    for _ in range(5):
        jobs.run_job(job.pk)
        job.refresh_from_db()
        assert (job.state, job.attempts, "share is gone" in job.step) == ("queued", 0, True)
    jobs.run_job(job.pk)
    job.refresh_from_db()
    assert (job.state, "share is gone" in job.error) == ("failed", True)
    jobs.retry_job(actor=lab.officer, job=job)
    jobs.run_job(job.pk)
    assert Job.objects.get().state == "queued"


def test_a_lost_delivery_is_replaced_while_others_wait_and_none_is_doubled(queue):
    lost, waiting = (queue(lambda job, progress: True) for _ in range(2))
    assert get_broker().dequeue()
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(minutes=1))
    jobs.recover_lost_jobs()
    jobs.run_job(waiting.pk)
    assert list(OrmQ.objects.order_by("id").values_list("key", flat=True)) == [f"job {waiting.pk}", f"job {lost.pk}"]


def test_work_of_an_unknown_kind_fails_clearly(lab, queue):
    queue(lambda job, progress: None)
    Job.objects.update(kind="of a later release")
    lab.work()
    assert "does not know the work" in Job.objects.get().error
