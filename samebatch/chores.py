"""Work on the side, whose failure must not end the process."""

import logging
from collections.abc import Callable

from django.db import connections

from casework.background.faults import trouble_behind

logger = logging.getLogger(__name__)


def attempt(chore: Callable[[], object]) -> bool:
    """Do it, and log what goes wrong. False if the database is away."""
    try:
        chore()
    except Exception as error:
        trouble = trouble_behind(error)
        if trouble is None:
            logger.exception("%s failed", getattr(chore, "__name__", chore))
            return True
        logger.warning("%s %s", trouble.cause, " ".join(str(error).split()))
        if trouble.database_is_away:
            connections.close_all()
            return False
    return True
