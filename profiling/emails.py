"""Tell people by email that they have new links. The email says nothing of any case."""

import logging
import time
from smtplib import SMTPException

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import User
from casework.services import audit
from profiling.models import Notice
from profiling.selectors.notices import unread

logger = logging.getLogger(__name__)


class Postman:
    """One email covers all that came since the last, so a whole sequence of uploads makes few."""

    def __init__(self, every_s: float = 300) -> None:
        self.every_s, self.due = every_s, 0.0

    def __call__(self) -> None:
        if not settings.SEND_EMAIL or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + self.every_s
        for user in User.objects.filter(is_active=True, email_notices=True).exclude(email=""):
            try:
                _tell(user)
            except (OSError, SMTPException) as error:
                logger.warning("Email to %s failed, and will be tried again: %s", user.username, error)


@transaction.atomic
def _tell(user: User) -> None:
    new = list(unread(user).filter(emailed_at=None).values_list("id", flat=True))
    # The update waits for any other worker that is telling the same person, and then finds nothing left.
    if not Notice.objects.filter(pk__in=new, emailed_at=None).update(emailed_at=timezone.now()):
        return
    audit.record("user.emailed", user, actor=None, private=True, after={"notices": new})
    address = f"{settings.SITE_URL.rstrip('/')}{reverse('notices')}" if settings.SITE_URL else ""
    text = _("Samples in your cases have new links. Sign in to Samebatch to see them.")
    send_mail(_("New links in Samebatch"), f"{text}\n{address}\n", None, [user.email])
