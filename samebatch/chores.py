"""Work on the side, whose failure must not end the process."""

import logging
from collections.abc import Callable

from django.db import InterfaceError, OperationalError, connections

logger = logging.getLogger(__name__)


def attempt(chore: Callable[[], object]) -> bool:
    """Do it, and log what goes wrong. False if the database is away."""
    try:
        chore()
    except (OperationalError, InterfaceError) as error:
        logger.warning("The database is away: %s", " ".join(str(error).split()))
        connections.close_all()
        return False
    except Exception:
        logger.exception("%s failed", getattr(chore, "__name__", chore))
    return True
