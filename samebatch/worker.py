"""A django-q2 cluster, and beside it the watch over the cluster, its jobs and the audit trail's head."""

import itertools
from collections.abc import Callable
from functools import partial

from casework import registry
from casework.services.jobs import recover_lost_jobs
from casework.trail.signing import sign_head
from chemometrics import deferred
from samebatch.chores import attempt
from samebatch.cluster import Cluster
from samebatch.loading import loading
from samebatch.operations.models import Service
from samebatch.operations.presence import Presence
from samebatch.processes import pulse, stop_signal

LOOK_EVERY_S = 0.5
CHORES_EVERY_LOOKS = 6


def work() -> int:
    """Work until told to stop, or until the supervisor dies. The result is the exit status."""
    with loading():
        deferred.load_now()
    with Presence(Service.Role.WORKER) as presence:
        cluster = Cluster(presence.note)
        try:
            _watch(cluster, presence)
        finally:
            cluster.stop()
    return 0


def _watch(cluster: Cluster, presence: Presence) -> None:
    stop, outage = stop_signal(), True
    for looks in itertools.count():
        if outage or looks % CHORES_EVERY_LOOKS == 0:
            beat = partial(presence.beat, workers=cluster.size, busy=cluster.busy)
            recover = partial(recover_lost_jobs, after_outage=outage)
            chores: list[Callable[[], object]] = [recover, beat, sign_head, *registry.chores]
            outage = not all(attempt(chore) and pulse() for chore in chores)
        if outage:
            cluster.excuse()
        if not pulse() or stop.wait(2 if outage else LOOK_EVERY_S):
            return
        cluster.look()
