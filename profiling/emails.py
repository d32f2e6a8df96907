"""Tell people by email that they have new links. The email says nothing of any case."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import User
from casework.services import audit, emails
from profiling.models import Notice
from profiling.selectors.notices import unread

logger = emails.logger
"""A released name."""


class Postman(emails.Round):
    def tell(self, user: User) -> None:
        _tell(user)


@transaction.atomic
def _tell(user: User) -> None:
    new = list(unread(user).filter(emailed_at=None).values_list("id", flat=True))
    # The update waits for any other worker that is telling the same person, and then finds nothing left.
    if not Notice.objects.filter(pk__in=new, emailed_at=None).update(emailed_at=timezone.now()):
        return
    audit.record("user.emailed", user, actor=None, private=True, after={"notices": new})
    text = _("Samples in your cases have new links. Sign in to Samebatch to see them.")
    emails.send(user, _("New links in Samebatch"), text, "notices")
