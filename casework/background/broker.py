"""django-q2's database broker, made to hand out deliveries in order and once each.

A delivery is deleted as it is taken: the job's row is the truth, and `recover_lost_jobs` replaces one that is lost.
"""

import logging
import time
from typing import Any

from django.db import DatabaseError, InterfaceError, connection
from django.utils import timezone
from django_q.brokers.orm import ORM
from django_q.conf import Conf
from django_q.models import OrmQ
from django_q.signing import SignedPackage

logger = logging.getLogger(__name__)
PROBE_EVERY_S = 2
TAKE = f"""
    DELETE FROM {OrmQ._meta.db_table}
    WHERE id = (SELECT id FROM {OrmQ._meta.db_table} ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED) RETURNING payload"""


def probe() -> None:
    """The task that an idle cluster is given. If none comes out at its far end, the cluster has stalled."""


class FirstInFirstOut(ORM):
    """There is one queue. A delivery's key only says which job it is for."""

    _handed_out_at = 0.0

    def queue_size(self) -> int:
        return self.get_connection().count()

    def dequeue(self) -> list[tuple[Any, str]]:
        payload = self._take()
        if payload is None and time.monotonic() - self._handed_out_at > PROBE_EVERY_S:
            task = {"id": "probe", "name": "probe", "func": f"{__name__}.probe", "args": (), "kwargs": {}}
            payload = SignedPackage.dumps(task | {"started": timezone.now()})
        if payload is None:
            time.sleep(Conf.POLL)
            return []
        self._handed_out_at = time.monotonic()
        return [(None, payload)]

    def _take(self) -> str | None:
        try:
            with connection.cursor() as cursor:
                taken = cursor.execute(TAKE).fetchone()
        except (DatabaseError, InterfaceError) as error:
            logger.warning("Cannot read the queue: %s", " ".join(str(error).split()))
            connection.close()
            time.sleep(1)
            return None
        return taken[0] if taken else None
