"""No save may overwrite a change that its author has not seen.

Every form carries how far the audit trail had come when its page was made. Every change passes `audit.append`, with its
row locked, and is refused there if a later event changed the same field. So no page has to remember to check.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.db import connection, models
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext as _

from casework import registry
from casework.models import AuditEvent, ChainLink, User

FIELD = "seen"
MOST_SHOWN = 12


@dataclass
class Sight:
    """What the page behind a request had seen: the last event, and the last link of the chain.

    Links commit in order and events do not. Events count too, since they are linked only at commit.
    """

    user: User | None = None
    now: str = ""
    then: str = ""
    own_events: list[int] = field(default_factory=list)

    def begin(self, user: User, posted: str) -> None:
        tables = (model._meta.db_table for model in (AuditEvent, ChainLink))
        with connection.cursor() as cursor:
            cursor.execute("SELECT " + ", ".join(f"(SELECT coalesce(max(id), 0) FROM {table})" for table in tables))
            self.user, self.now = user, "{}.{}".format(*cursor.fetchone())
        self.then = posted if re.fullmatch(r"[0-9]{1,18}\.[0-9]{1,18}", posted) else ""

    @property
    def mark(self) -> str:
        """For the forms of the answer. One that comes back with an error is still as old as it was."""
        return self.then or self.now

    def unseen(self) -> QuerySet[AuditEvent]:
        event, link = map(int, self.then.split("."))
        return AuditEvent.objects.filter(Q(pk__gt=event) | Q(link__pk__gt=link)).exclude(pk__in=self.own_events)


sight: ContextVar[Sight | None] = ContextVar("sight", default=None)


class Overtaken(ValidationError):
    """`fields` are those that changed meanwhile. A form shows their new values."""

    def __init__(self, changes: Sequence[str], fields: set[str]) -> None:
        super().__init__([_("Nothing was saved, because this changed after you opened the page."), *changes])
        self.fields = fields


def require_fresh(events: Sequence[AuditEvent]) -> None:
    seen = sight.get()
    if seen is None or not seen.then:
        return
    edits: dict[str, dict[int, AuditEvent]] = defaultdict(dict)
    for new in events:
        if about := registry.verdicts.get(new.object_type):
            same = {name: new.after[name] for name in about if name in new.after}
            if same and (earlier := list(seen.unseen().filter(object_type=new.object_type, after__contains=same))):
                _refuse(seen, earlier)
        elif new.before:
            edits[new.object_type][new.object_id] = new
    for kind, by_id in edits.items():
        missed = list(seen.unseen().filter(object_type=kind, object_id__in=list(by_id)).exclude(before={}))
        for event in missed:
            if set(event.before) & set(by_id[event.object_id].before):
                _refuse(seen, [one for one in missed if one.object_id == event.object_id], by_id[event.object_id])


def require_seen(verdict: models.Model, subjects: Sequence[models.Model]) -> None:
    """Before a verdict is replaced: what follows from that may be a new record, which no event would find stale."""
    if (seen := sight.get()) and seen.then:
        decided = Q(*(_about(subject) for subject in subjects), _connector=Q.OR) & Q(before__has_key="state")
        if missed := list(seen.unseen().filter(_about(verdict) | decided)):
            _refuse(seen, missed)


def _about(record: models.Model) -> Q:
    return Q(object_type=record._meta.label_lower, object_id=record.pk)


def note_own(events: Sequence[AuditEvent]) -> None:
    if (seen := sight.get()) and seen.then:
        seen.own_events += [event.pk for event in events if event.before or event.object_type in registry.verdicts]


def version_of(record: models.Model) -> str:
    """For an ETag. It differs after any change, even one that was changed back."""
    last_change = AuditEvent.objects.filter(_about(record)).exclude(before={}).values_list("id", flat=True).first()
    # Some records are changed by a new row that supersedes them, or that decides on them.
    model = type(record)
    superseded = _field(model, "supersedes") and model._base_manager.filter(supersedes=record.pk).exists()
    state = f"{record._meta.label_lower} {record.pk} {last_change} {superseded}"
    if (said := _field(model, "decisions")) and said.related_model._meta.label_lower in registry.verdicts:
        state += f" {said.related_model.objects.filter(**{said.field.name: record.pk}).count()}"
    return hashlib.sha256(state.encode()).hexdigest()[:32]


def _refuse(seen: Sight, missed: Sequence[AuditEvent], new: AuditEvent | None = None) -> None:
    """`new` is the edit that is refused, whose values the page would otherwise lose."""
    assert seen.user is not None
    seen.then = seen.now
    shown = AuditEvent.objects.visible_to(seen.user).filter(pk__in=[event.pk for event in missed[:MOST_SHOWN]])
    lines = [_in_words(event) for event in shown.order_by("id")]
    fields = {name for event in missed for name in event.before}
    if new is None:
        raise Overtaken(lines, fields)
    model = apps.get_model(new.object_type)
    for name in sorted(fields & set(new.before) & set(new.after)):
        entered = _value(model, name, new.after[name])
        if all(entered != _value(model, name, event.before[name]) for event in missed if name in event.before):
            named = {"field": _label(model, name), "value": entered}
            lines.append(_("For %(field)s you had entered: %(value)s.") % named)
    raise Overtaken(lines, fields)


def _in_words(event: AuditEvent) -> str:
    model = apps.get_model(event.object_type)
    changes = [
        f"{capfirst(_label(model, name))}: {_value(model, name, old)} → {_value(model, name, event.after.get(name))}."
        for name, old in event.before.items()
    ]
    reason = [_("Reason: %s") % event.reason] if event.reason else []
    return " ".join(
        [f"{event.in_words} ({event.actor}, {timezone.localtime(event.at):%Y-%m-%d %H:%M}).", *changes, *reason]
    )


def _field(model: type[models.Model], name: str) -> Any:
    try:
        return model._meta.get_field(name)
    except FieldDoesNotExist:
        return None


def _label(model: type[models.Model], name: str) -> str:
    return str(getattr(_field(model, name), "verbose_name", name.replace("_", " ")))


def _value(model: type[models.Model], name: str, value: Any) -> str:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, int) and getattr(_field(model, name), "related_model", None) is User:
        value = User.objects.get(pk=value)
    if isinstance(value, list):
        value = ", ".join(str(one.get("name", one) if isinstance(one, dict) else one) for one in value)
    return "—" if value in (None, "") else Truncator(str(value)).chars(1000)
