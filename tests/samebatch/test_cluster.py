"""Real clusters, forked from the test so that they know its job kinds."""

import os
import signal
import time
from dataclasses import replace
from datetime import timedelta

import psutil
import pytest
from django_q.conf import Conf

from casework import registry
from casework.background import broker
from casework.models import Job
from casework.services import jobs
from casework.services.runs import PROCESS_RUN
from profiling import tasks
from profiling.models import Search
from profiling.services import scoring
from samebatch import cluster as clusters
from samebatch.processes import has_ended, kill_all
from testbed import samples
from testbed.running import wait_for

pytestmark = pytest.mark.django_db(transaction=True)


class Watched:
    def __init__(self):
        self.incidents = []
        self.cluster = clusters.Cluster(self.incidents.append)

    def until(self, condition):
        def looked():
            self.cluster.look()
            jobs.recover_lost_jobs()
            return condition()

        wait_for(looked)

    def until_idle(self):
        self.until(lambda: not Job.objects.filter(state__in=Job.PENDING).exists())

    def processes(self):
        """The guard first; then the workers, the monitor and the pusher."""
        guard = psutil.Process(self.cluster._sentinel.pid)
        return [guard, *wait_for(lambda: len(found := guard.children()) == self.cluster.size + 2 and found)]


@pytest.fixture
def start(lab, monkeypatch, settings):
    monkeypatch.setattr(broker, "PROBE_EVERY_S", 0.2)
    monkeypatch.setattr(jobs, "UNDELIVERED_AFTER", timedelta(seconds=1))
    monkeypatch.setattr(clusters, "FINISH_WITHIN_S", 1)
    started = []

    def start(workers):
        monkeypatch.setattr(Conf, "WORKERS", workers)
        settings.Q_CLUSTER = settings.Q_CLUSTER | {"workers": workers}
        started.append(Watched())
        return started[-1]

    yield start
    for watched in started:
        watched.cluster.stop()


@pytest.fixture
def queue(lab, monkeypatch, tmp_path):
    """Queues a job that waits until a file of some name exists."""

    def work(job, progress):
        wait_for((tmp_path / job.arguments["until"]).exists)

    monkeypatch.setitem(registry.job_kinds, "test", registry.JobKind("Test", work))
    return lambda until=".": jobs.queue_job("test", actor=lab.officer, about="it", until=until)


def state_of(job):
    job.refresh_from_db()
    return job.state


def test_a_file_that_crashes_or_hangs_its_reader_fails_alone(lab, start, monkeypatch):
    gcms = registry.run_kinds["gcms"]

    def read(path):
        if path.read_bytes() == b"crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if path.read_bytes() == b"hang":
            signal.alarm(1)  # Brings the job's time limit forward.
            time.sleep(600)
        return gcms.read(path)

    monkeypatch.setitem(registry.run_kinds, "gcms", replace(gcms, read=read))
    files = [b"crash", samples.A, b"hang", samples.A]
    runs = [lab.upload(lab.sample(f"S{number}"), file, work=False) for number, file in enumerate(files)]
    watched = start(2)
    watched.until_idle()
    ends = [(state_of(run.job), run.job.attempts) for run in runs]
    assert ends == [("failed", 3), ("done", 1), ("failed", 1), ("done", 1)]
    assert "cut off 3 times" in runs[0].job.error
    assert "stopped after 10 minutes" in runs[2].job.error
    assert lab.linked(runs[1].sample) == {"S3"}
    assert watched.incidents.count("A worker process died in the middle of a job.") == 3


def test_a_reader_that_hangs_deaf_to_signals_is_ended_from_outside(lab, start, monkeypatch):
    def hang(job, progress):
        signal.signal(signal.SIGALRM, signal.SIG_IGN)
        time.sleep(600)

    monkeypatch.setattr(jobs, "MOST_ATTEMPTS", 1)
    monkeypatch.setitem(registry.job_kinds, PROCESS_RUN, registry.JobKind("Hang", hang, timeout_s=1))
    run = lab.upload(lab.sample("S"), b"hang", work=False)
    start(1).until_idle()
    assert (state_of(run.job), "crashed or hung" in run.job.error) == ("failed", True)


def _is_idle_worker(watched, process, first):
    guard, _, _, monitor, pusher = first
    return process.pid not in {guard.pid, monitor.pid, pusher.pid, *watched.cluster._busy_since}


def test_a_stalled_cluster_is_replaced_and_its_running_job_is_spared(start, queue, tmp_path):
    long = queue(until="go")
    watched = start(2)
    watched.until(lambda: state_of(long) == "running")
    old = watched.processes()
    # The idle worker waits for a task with the queue's lock in its hand, and takes the lock to its grave.
    # One that is caught answering a probe holds no lock, and is simply replaced: then its successor is tried.
    for _ in range(10):
        watched.until(lambda: watched.cluster.busy == 1)
        kill_all([process for process in watched.cluster._members.values() if _is_idle_worker(watched, process, old)])
        short = queue()
        watched.until(lambda short=short: state_of(short) == "done")
        if any("stalled" in incident for incident in watched.incidents):
            break
    assert any("stalled" in incident for incident in watched.incidents)
    (tmp_path / "go").touch()
    watched.until(lambda: all(map(has_ended, old)))
    assert (state_of(long), long.attempts) == ("done", 1)


@pytest.mark.parametrize("fault", ["frozen", "guard killed"])
def test_work_goes_on_after_a_cluster_is_frozen_or_loses_its_guard(start, queue, fault):
    watched = start(1)
    old = watched.processes()
    for process in old if fault == "frozen" else old[:1]:
        process.send_signal(signal.SIGSTOP if fault == "frozen" else signal.SIGKILL)
    job = queue()
    watched.until(lambda: state_of(job) == "done" and all(map(has_ended, old)))
    assert "started again" in watched.incidents[0]


def test_a_cluster_that_is_idle_or_busy_is_left_alone(start, queue, tmp_path):
    watched = start(1)
    watched.processes()
    for until in (".", "go"):
        queue(until)
        looks = iter(range(clusters.STALLED_AFTER_LOOKS + 5))
        watched.until(lambda looks=looks: next(looks, None) is None)
    (tmp_path / "go").touch()
    watched.until_idle()
    assert watched.incidents == []


def test_an_upload_passes_long_scoring_on_a_single_worker(lab, start, monkeypatch):
    def slowly(profiles, scoring):
        time.sleep(0.3)
        score(profiles, scoring)

    score = scoring.score_profiles
    monkeypatch.setattr(scoring, "score_profiles", slowly)
    monkeypatch.setattr(tasks, "SCORED_TOGETHER", (1, 1))
    monkeypatch.setattr(lab, "work", lambda: None)
    table = lab.imported(samples.table([[f"S{number}", *samples.A] for number in range(300)]))
    watched = start(1)
    watched.until(Search.objects.exists)
    run = lab.upload(lab.sample("New"), samples.A, work=False)
    watched.until(lambda: state_of(run.job) == "done")
    assert state_of(table.job) in Job.PENDING
    assert run.profiles.get().searches.get().searched == 300
