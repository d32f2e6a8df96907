"""Write a record and its audit event together."""

from collections.abc import Mapping
from typing import Any

from django.db import models

from casework.models import AuditEvent, Case, User
from casework.trail import staleness

NEVER_LOGGED = {"id", "password", "digest", "match_key"}


def event(
    action: str,
    subject: models.Model,
    *,
    actor: User | None,
    case: Case | None = None,
    other_case: Case | None = None,
    private: bool = False,
    personal: bool = False,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    reason: str = "",
) -> AuditEvent:
    """An unsaved event. `action` is a dotted name such as `run.voided`; no actor means a worker or a command.

    An event about a record that is `personal` is personal too.
    """
    return AuditEvent(
        user=actor,
        actor=actor.username if actor else "system",
        action=action,
        object_type=subject._meta.label_lower,
        object_id=subject.pk,
        object_name=str(subject),
        case=case,
        other_case=other_case,
        private=private,
        personal=case is not None and (personal or getattr(subject, "personal", False)),
        before=dict(before or {}),
        after=dict(after or {}),
        reason=reason,
    )


def append(events: list[AuditEvent]) -> None:
    staleness.require_fresh(events)
    AuditEvent.objects.bulk_create(events, batch_size=2000)
    staleness.note_own(events)


def record(action: str, subject: models.Model, **details: Any) -> None:
    """Append one event; the details are those of `event`."""
    append([event(action, subject, **details)])


def snapshot(record: models.Model) -> dict[str, Any]:
    fields = record._meta.concrete_fields
    return {field.name: field.value_from_object(record) for field in fields if field.name not in NEVER_LOGGED}


def create(action: str, new: models.Model, **details: Any) -> None:
    """Validate and save a new record."""
    new.full_clean()
    new.save()
    record(action, new, after=snapshot(new), **details)


def change(action: str, existing: models.Model, changes: Mapping[str, Any], **details: Any) -> None:
    """Validate and save new values. The event holds those that differ from the database's; without any, no event."""
    existing.refresh_from_db(from_queryset=existing.__class__._base_manager.select_for_update(no_key=True))
    before = snapshot(existing)
    for name, value in changes.items():
        setattr(existing, name, value)
    existing.full_clean()
    existing.save(update_fields=list(changes))
    after = {name: value for name, value in snapshot(existing).items() if value != before[name]}
    if after:
        record(action, existing, before={name: before[name] for name in after}, after=after, **details)
