"""Tell people by email that there is something to see. No email says anything of a case."""

import logging
import random
import time
from abc import ABC, abstractmethod
from datetime import timedelta
from smtplib import SMTPDataError, SMTPException, SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from casework import registry
from casework.background.turns import TURN_S
from casework.models import Job, User
from casework.services.schedule import repeat

logger = logging.getLogger(__name__)
SEND = "casework.send_email"
EVERY = timedelta(minutes=5)
MOST_SILENCES = 3
rounds: list["Round"] = []
"""The apps add theirs, and the job makes them."""


class Round(ABC):
    """For those who have asked for email. One email covers all that came since the last."""

    def __init__(self, every_s: float = 300) -> None:
        self.every_s, self.due = every_s, 0.0

    def __call__(self) -> None:
        """Make the round here and now. It waits for the mail server, so it is no chore: add it to `rounds`."""
        if not settings.SEND_EMAIL or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + self.every_s
        for user in self.people():
            _tell(self, user)

    def people(self) -> QuerySet[User]:
        return User.objects.filter(is_active=True, email_notices=True).exclude(email="")

    @abstractmethod
    def tell(self, user: User) -> None:
        """If there is anything new for them."""


def send(user: User, subject: str, text: str, url_name: str) -> None:
    address = f"{settings.SITE_URL.rstrip('/')}{reverse(url_name)}" if settings.SITE_URL else ""
    send_mail(subject, f"{text}\n{address}\n", None, [user.email])


def schedule() -> None:
    """A worker's chore."""
    if settings.SEND_EMAIL:
        repeat(SEND, about=_("notices"), url=reverse("operations"), every=EVERY)


def make_rounds(job: Job, progress: registry.Progress) -> bool:
    """The job. What is not sent stays owed, so a server that does not answer is left alone until the next time."""
    mark, began = job.bookmark, time.monotonic()
    named = {type(kind).__name__: kind for kind in rounds} if settings.SEND_EMAIL else {}
    if not mark.get("left"):
        left = [[name, pk] for name, kind in named.items() for pk in kind.people().values_list("pk", flat=True)]
        # In a fixed order, an address at which the server hangs would keep the same people waiting for ever.
        mark.update(left=random.sample(left, len(left)), silences=0)
    while mark["left"] and mark["silences"] < MOST_SILENCES:
        name, pk = mark["left"].pop()
        user = named[name].people().filter(pk=pk).first() if name in named else None
        error = _tell(named[name], user) if user else None
        if error and not isinstance(error, SMTPRecipientsRefused | SMTPDataError):
            mark.update(silences=mark["silences"] + 1, trouble=" ".join(str(error).replace("\x00", "").split())[:200])
        if mark["left"] and time.monotonic() - began > TURN_S:
            return True
    job.bookmark = {"trouble": mark["trouble"]} if mark["silences"] else {}
    return False


def trouble() -> str:
    """What the mail server did wrong in the last round, if anything."""
    marks = Job.objects.filter(kind=SEND).values_list("bookmark", flat=True) if settings.SEND_EMAIL else []
    return next((mark["trouble"] for mark in marks if "trouble" in mark), "")


def _tell(kind: Round, user: User) -> OSError | None:
    try:
        kind.tell(user)
    except (OSError, SMTPException) as error:
        logger.warning("Email to %s failed, and will be tried again: %s", user.username, error)
        return error
    return None
