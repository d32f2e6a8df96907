"""Tell people by email that there is something to see. No email says anything of a case."""

import logging
import time
from abc import ABC, abstractmethod
from smtplib import SMTPException

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import QuerySet
from django.urls import reverse

from casework.models import User

logger = logging.getLogger(__name__)


class Round(ABC):
    """A worker's chore, for those who have asked for email. One email covers all that came since the last."""

    def __init__(self, every_s: float = 300) -> None:
        self.every_s, self.due = every_s, 0.0

    def __call__(self) -> None:
        if not settings.SEND_EMAIL or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + self.every_s
        for user in self.people():
            try:
                self.tell(user)
            except (OSError, SMTPException) as error:
                logger.warning("Email to %s failed, and will be tried again: %s", user.username, error)

    def people(self) -> QuerySet[User]:
        return User.objects.filter(is_active=True, email_notices=True).exclude(email="")

    @abstractmethod
    def tell(self, user: User) -> None:
        """If there is anything new for them."""


def send(user: User, subject: str, text: str, url_name: str) -> None:
    address = f"{settings.SITE_URL.rstrip('/')}{reverse(url_name)}" if settings.SITE_URL else ""
    send_mail(subject, f"{text}\n{address}\n", None, [user.email])
