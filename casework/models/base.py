"""The access gate, and the triggers that keep records from changing."""

from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Self, TypeVar

import pgtrigger
from django.db import models
from django.db.models import F, Q, Value
from django.db.models.expressions import RawSQL

if TYPE_CHECKING:
    from casework.models.accounts import User

M = TypeVar("M", bound=models.Model)
records_read: ContextVar[set[tuple[type[models.Model], int]] | None] = ContextVar("records_read", default=None)
"""While a request is answered, the records that it has loaded. Those of restricted cases are logged."""


class Gate(models.QuerySet[M]):
    """Every read on a person's behalf starts at `visible_to`. Each model says in `visibility` what it asks of them."""

    def _fetch_all(self) -> None:
        fresh = self._result_cache is None
        super()._fetch_all()
        if fresh:
            self.note_read(self._result_cache or [])

    def note_read(self, rows: list[Any]) -> None:
        if rows and isinstance(rows[0], models.Model) and (seen := records_read.get()) is not None:
            seen.update((self.model, row.pk) for row in rows)

    def visible_to(self, user: "User") -> Self:
        if not user.roles:
            return self.none()
        if user.can_audit:
            return self.all()
        model: Any = self.model
        return self.filter(model.visibility(user))


def open_to(user: "User", case: str = "") -> Q:
    """True where the case at this path is ordinary, has the user in its team, or is absent."""
    return ~Q(_Closed(F(case or "pk"), Value(user.pk)))


class _Closed(models.Func):
    """Whether a case is closed to a user. A page passes the gate a dozen times, and a subquery is slow to build.

    As NOT EXISTS, PostgreSQL plans it like a join. NOT IN makes it read whole tables to gate a few rows.
    """

    template = "EXISTS (SELECT FROM casework_case AS shut WHERE shut.restricted AND shut.id = %(expressions)s))"
    arg_joiner = " AND NOT EXISTS (SELECT FROM casework_case_team AS t WHERE t.case_id = shut.id AND t.user_id = "
    output_field = models.BooleanField()


def team_only(user: "User", case: str, personal: str) -> Q:
    """True unless the field at the path `personal` is set and the user is outside the team of the case at `case`."""
    own = RawSQL("SELECT case_id FROM casework_case_team WHERE user_id = %s", [user.pk])
    return ~Q(**{personal: True}) | Q(**{f"{case}__in": own})


def run_open_to(user: "User", run: str = "") -> Q:
    """True where the user may see the run at this path."""
    prefix = f"{run}__" if run else ""
    case = f"{prefix}sample__seizure__case"
    return open_to(user, case) & team_only(user, case, f"{prefix}personal")


def never_deleted() -> list[pgtrigger.Trigger]:
    return [pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete)]


class Frozen(pgtrigger.Protect):
    def __init__(self, field: str) -> None:
        self.field = field
        is_set = pgtrigger.Q(**{f"old__{field}__isnull": False})
        super().__init__(name="frozen", operation=pgtrigger.Update | pgtrigger.Delete, condition=is_set)


def frozen_once_set(field: str) -> list[pgtrigger.Trigger]:
    return [Frozen(field)]


def never_changed(*, apart_from: tuple[str, ...] = ()) -> list[pgtrigger.Trigger]:
    if apart_from:
        return [pgtrigger.ReadOnly(name="never_changed", exclude=list(apart_from)), *never_deleted()]
    return [pgtrigger.Protect(name="never_changed", operation=pgtrigger.Update | pgtrigger.Delete)]


class LaboratoryRecord(models.Model):
    """A record that belongs to no case, so that all staff see it."""

    class Meta:
        abstract = True

    @staticmethod
    def visibility(user: "User") -> Q:
        return Q()


class ForAuditors(models.Model):
    """A record that speaks of every case at once."""

    class Meta:
        abstract = True

    @staticmethod
    def visibility(user: "User") -> Q:
        return Q(pk__in=[])
