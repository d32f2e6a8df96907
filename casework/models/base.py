"""The access gate, and the triggers that keep records from changing."""

from typing import TYPE_CHECKING, Any, Self, TypeVar

import pgtrigger
from django.apps import apps
from django.db import models
from django.db.models import Q

if TYPE_CHECKING:
    from casework.models.accounts import User

M = TypeVar("M", bound=models.Model)


class Gate(models.QuerySet[M]):
    """Every read on a person's behalf starts at `visible_to`. Each model says in `visibility` what it asks of them."""

    def visible_to(self, user: "User") -> Self:
        if not user.roles:
            return self.none()
        if user.can_audit:
            return self.all()
        model: Any = self.model
        return self.filter(model.visibility(user))


def open_to(user: "User", case: str = "") -> Q:
    """True where the case at this path is ordinary, has the user in its team, or is absent."""
    teams = apps.get_model("casework", "Case_team").objects.filter(user=user).values("case")
    closed = apps.get_model("casework", "Case").objects.filter(restricted=True).exclude(pk__in=teams)
    return ~Q(**{f"{case or 'pk'}__in": closed.values("pk")})


def never_deleted() -> list[pgtrigger.Trigger]:
    return [pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete)]


def frozen_once_set(field: str) -> list[pgtrigger.Trigger]:
    is_set = pgtrigger.Q(**{f"old__{field}__isnull": False})
    return [pgtrigger.Protect(name="frozen", operation=pgtrigger.Update | pgtrigger.Delete, condition=is_set)]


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
