"""Which rows an erasure takes. It follows the foreign keys of all models, so a new table needs no word here.

| A key to a row that goes | Its own row |
|---|---|
| Cannot be null | Goes too |
| Can be null, and no other kind of key leads its row to a case | Goes too, as a sample's runs do |
| Can be null, and has `db_constraint=False` | Stays as it is, and still says that there was such a row |
| Can be null otherwise | Stays, with null |

Ids in arrays and JSON, and words in rows of no case, are for an app's entry in `registry.erasers`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Any

from django.apps import apps
from django.db.models import Q, QuerySet

from casework.erasing.names import Names
from casework.models import AuditEvent, Case, Erasure, Job, User
from casework.models.base import LaboratoryRecord
from casework.trail import erasing
from casework.trail.erasing import Model, blocks

NAME_A_CASE = (AuditEvent, Job)
"""These name a case without being part of it: their subject may have moved on."""
WORDS_OF_AN_EVENT = ("object_name", "reason", "before", "after")


class Reach:
    """What one erasure has found so far. Rewriting is at once, and deleting comes last."""

    def __init__(self, erasure: Erasure, cases: Collection[int], restricted: bool) -> None:
        assert erasure.approved_by is not None
        self.erasure, self.cases, self.restricted = erasure, list(cases), restricted
        self.actor: User = erasure.approved_by
        self.names = Names(cases)
        self.rows: dict[Model, set[int]] = defaultdict(set)
        self.event_changes: dict[int, dict[str, Any]] = defaultdict(dict)
        self.shared_files: set[int] = set()
        """Files that hold something of the case, and that others use too."""
        self.take(Case, cases)

    def ids(self, model: Model) -> list[int]:
        return sorted(self.rows.get(model, ()))

    def take(self, model: Model, ids: Iterable[int]) -> None:
        """These rows go, with all that hangs on them."""
        if new := set(ids) - self.rows[model]:
            self.rows[model] |= new
            self._take_dependants(model, new)

    def look_again(self) -> None:
        """For rows that were written since."""
        for model in list(self.rows):
            self._take_dependants(model, set(self.rows[model]))

    def named_by_taken(self, target: Model) -> set[int]:
        return {
            pk
            for key in keys_to(target)
            for block in blocks(self.ids(key.model))
            for pk in key.model._base_manager.filter(pk__in=block).values_list(key.attname, flat=True)
            if pk is not None
        }

    def take_unused(self, model: Model, ids: Collection[int]) -> set[int]:
        """Take those that no row which stays has a key to. The others are returned."""
        used = {to for key in keys_to(model) for pk, to in _naming(key, ids) if pk not in self.rows.get(key.model, ())}
        self.take(model, set(ids) - used)
        return used

    def rewrite(self, rows: QuerySet, **values: Any) -> None:
        erasing.rewrite(rows.model, list(rows.values_list("pk", flat=True)), **values)

    def scrub(self, rows: QuerySet, *fields: str) -> None:
        """Take the case's names out of these fields, and out of the events of each row that had any."""
        model = rows.model
        for pk, *values in rows.order_by().values_list("pk", *fields).iterator():
            if pk in self.rows.get(model, ()):
                continue
            changes = {
                name: clean[: model._meta.get_field(name).max_length] if isinstance(clean, str) else clean
                for name, value in zip(fields, values, strict=True)
                if (clean := self.names.without(value)) != value
            }
            if changes:
                erasing.rewrite(model, [pk], **changes)
                self.scrub_events(events_about(model, [pk]))

    def scrub_events(self, events: QuerySet[AuditEvent]) -> None:
        for event in events.order_by().values("id", *WORDS_OF_AN_EVENT).iterator():
            now = event | self.event_changes.get(event["id"], {})
            for name in WORDS_OF_AN_EVENT:
                if (clean := self.names.without(now[name])) != now[name]:
                    self.event_changes[event["id"]][name] = clean

    def carry_out(self) -> None:
        for model in list(self.rows):
            for key in keys_to(model):
                if key.null and key.db_constraint and key.model is not AuditEvent:
                    staying = {pk for pk, _to in _naming(key, self.rows[model])} - self.rows.get(key.model, set())
                    erasing.rewrite(key.model, staying, **{key.name: None})
        erasing.redact(self.erasure, self.rows[AuditEvent], self.event_changes)
        for model, ids in self.rows.items():
            if model is not AuditEvent:
                erasing.delete(model, ids)

    def _take_dependants(self, model: Model, ids: Collection[int]) -> None:
        for key in keys_to(model):
            if _owns(key):
                self.take(key.model, (pk for pk, _to in _naming(key, ids)))


def events_about(model: Model, ids: Collection[int]) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(object_type=model._meta.label_lower, object_id__in=ids)


def naming_any(cases: Collection[int]) -> Q:
    return Q(case__in=cases) | Q(other_case__in=cases)


@cache
def keys_to(target: Model) -> list[Any]:
    models = apps.get_models(include_auto_created=True)
    return [key for model in models for key in model._meta.concrete_fields if key.related_model is target]


def _naming(key: Any, ids: Collection[int]) -> Iterator[tuple[int, int]]:
    """The rows whose key is among these ids, each with its key."""
    for block in blocks(ids):
        yield from (
            key.model._base_manager.filter(**{f"{key.attname}__in": block}).order_by().values_list("pk", key.attname)
        )


@cache
def _owns(key: Any) -> bool:
    if not key.null:
        return True
    leading = _keys_to_a_case(key.model)
    return key in leading and all(other.null for other in leading)


def _keys_to_a_case(model: Model, passed: tuple[Model, ...] = ()) -> list[Any]:
    if model in NAME_A_CASE or issubclass(model, LaboratoryRecord):
        return []
    passed += (model,)
    keys: list[Any] = [
        key for key in model._meta.concrete_fields if key.is_relation and key.related_model not in passed
    ]
    return [key for key in keys if key.related_model is Case or _keys_to_a_case(key.related_model, passed)]
