"""A django-q2 cluster, and beside it the watch for jobs that lost their worker."""

import time

import psutil
from django.db import connections
from django_q.cluster import Cluster

from casework import registry
from casework.services.jobs import recover_lost_jobs
from casework.trail.signing import sign_head
from samebatch.chores import attempt
from samebatch.supervisor import kill_all, stop_signal

WATCH_EVERY_S = 3
# A job that takes longer than this to finish at shutdown is cut off, and taken up again at the next start.
FINISH_WITHIN_S = 6


def work() -> int:
    """Work until told to stop. The result is the exit status."""
    connections.close_all()
    cluster = Cluster()
    cluster.start()
    stop = stop_signal()
    sentinel = psutil.Process(cluster.sentinel.pid)
    family = [sentinel, *sentinel.children()]
    while cluster.sentinel.is_alive() and not stop.is_set():
        family = [sentinel, *sentinel.children()]
        for chore in (recover_lost_jobs, sign_head, *registry.chores):
            attempt(chore)
        stop.wait(WATCH_EVERY_S)
    # A signal to the whole process group ends the sentinel too, and waking a dead sentinel would block for ever.
    time.sleep(0.2)
    if cluster.sentinel.is_alive():
        cluster.stop_event.set()
        cluster.sentinel.join(FINISH_WITHIN_S)
    kill_all(family)
    return 0 if stop.is_set() else 1
