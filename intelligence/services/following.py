"""Follow a batch, and be told when it grows."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from casework.models import User
from casework.services import audit, emails
from intelligence.models import Batch, Follow
from intelligence.selectors.batches import members_for
from intelligence.selectors.following import news_for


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


class Herald(emails.Round):
    def people(self) -> QuerySet[User]:
        return super().people().filter(pk__in=Follow.objects.values("user"))

    def tell(self, user: User) -> None:
        _tell(user)


@transaction.atomic
def _tell(user: User) -> None:
    # Another worker that is telling the same person finishes first.
    list(Follow.objects.filter(user=user).select_for_update().values_list("id"))
    untold = [news for news in news_for(user) if set(news.new) - set(news.follow.emailed)]
    for news in untold:
        Follow.objects.filter(pk=news.follow.pk).update(emailed=news.new)
    if untold:
        audit.record("user.emailed", user, actor=None, private=True, after={"batches": len(untold)})
        text = _("A batch that you follow has grown. Sign in to Samebatch to see it.")
        emails.send(user, _("A batch has grown in Samebatch"), text, "dashboard")
