"""Tell people of an event, on their dashboards."""

from collections.abc import Iterable

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from casework.models import Alert, AuditEvent, User
from casework.services import audit


def record_and_tell(event: AuditEvent, people: Iterable[User | None]) -> None:
    """Nobody is told of what they did themselves."""
    audit.append([event])
    told = sorted({user.pk for user in people if user and user != event.user})
    Alert.objects.bulk_create([Alert(user_id=user, event=event) for user in told])


@transaction.atomic
def mark_read(*, actor: User, alerts: QuerySet[Alert]) -> None:
    ids = list(alerts.filter(user=actor, read_at=None).values_list("id", flat=True))
    if ids:
        Alert.objects.filter(pk__in=ids).update(read_at=timezone.now())
        audit.record("user.read_alerts", actor, actor=actor, private=True, after={"alerts": ids})
