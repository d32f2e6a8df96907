"""Follow a batch, and be told when it grows."""

import logging
import time
from smtplib import SMTPException

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.models import User
from casework.services import audit
from intelligence.models import Batch, Follow
from intelligence.selectors.batches import members_for
from intelligence.selectors.following import news_for

logger = logging.getLogger(__name__)


@transaction.atomic
def follow(*, actor: User, batch: Batch) -> None:
    """Following again marks its newcomers as known."""
    known = list(members_for(actor).filter(batch=batch).values_list("sample", flat=True))
    _follow, new = Follow.objects.update_or_create(user=actor, batch=batch, defaults={"known": known, "emailed": []})
    audit.record("batch.followed" if new else "batch.news_read", batch, actor=actor, private=True)


@transaction.atomic
def unfollow(*, actor: User, batch: Batch) -> None:
    if Follow.objects.filter(user=actor, batch=batch).delete()[0]:
        audit.record("batch.unfollowed", batch, actor=actor, private=True)


class Herald:
    """A worker's chore, for those who have asked for email. The email says nothing of any batch."""

    def __init__(self, every_s: float = 300) -> None:
        self.every_s, self.due = every_s, 0.0

    def __call__(self) -> None:
        if not settings.SEND_EMAIL or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + self.every_s
        followers = User.objects.filter(is_active=True, email_notices=True, pk__in=Follow.objects.values("user"))
        for user in followers.exclude(email=""):
            try:
                _tell(user)
            except (OSError, SMTPException) as error:
                logger.warning("Email to %s failed, and will be tried again: %s", user.username, error)


@transaction.atomic
def _tell(user: User) -> None:
    # Another worker that is telling the same person finishes first.
    list(Follow.objects.filter(user=user).select_for_update().values_list("id"))
    untold = [news for news in news_for(user) if set(news.new) - set(news.follow.emailed)]
    for news in untold:
        Follow.objects.filter(pk=news.follow.pk).update(emailed=news.new)
    if untold:
        audit.record("user.emailed", user, actor=None, private=True, after={"batches": len(untold)})
        address = f"{settings.SITE_URL.rstrip('/')}{reverse('dashboard')}" if settings.SITE_URL else ""
        text = _("A batch that you follow has grown. Sign in to Samebatch to see it.")
        send_mail(_("A batch has grown in Samebatch"), f"{text}\n{address}\n", None, [user.email])
