"""What every kind of analyst's decision is: a verdict with a reason, which a later one replaces. Both stay."""

from functools import cached_property
from typing import Any, ClassVar, Self

from django.db import models
from django.db.models import Exists, OuterRef
from django.db.models.signals import class_prepared
from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from casework.models.accounts import User
from casework.models.base import Gate, M, never_changed
from casework.models.cases import Case


class Acceptance(models.TextChoices):
    """Of a measurement."""

    ACCEPTED = "accepted", _("Accepted")
    REJECTED = "rejected", _("Rejected")


class Confirmation(models.TextChoices):
    """Of what the software has found."""

    CONFIRMED = "confirmed", _("Confirmed")
    REJECTED = "rejected", _("Rejected")


class Decisions(Gate[M]):
    def marked(self) -> Self:
        """Each with `in_force`, in the same query."""
        model: Any = self.model
        later = model.objects.filter(pk__gt=OuterRef("pk"), **{name: OuterRef(name) for name in model.about})
        return self.annotate(in_force=~Exists(later))

    def in_force(self) -> Self:
        return self.marked().filter(in_force=True)


class AnalystDecision(models.Model):
    """A kind adds the fields named in `about`, `Verdict` and `verdict`, and its `visibility`."""

    about: ClassVar[tuple[str, ...]]
    """The fields that say what is decided. Each record among them has a `case`."""
    Verdict: ClassVar[Any]
    """Two choices: for it, and against."""
    may_repeat: ClassVar[bool] = False
    """Whether the verdict in force may be given again, for other reasons."""
    column_order: ClassVar[tuple[str, ...]] = ("verdict", "reason", "analyst", "at")
    """The last columns, in the order in which they are sealed. Another order would change every row's digest."""

    verdict: Any
    reason = models.TextField()
    analyst = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    objects = Decisions.as_manager()

    class Meta:
        abstract = True
        ordering = ["-id"]
        triggers = never_changed()

    @classmethod
    def links_to_subjects(cls) -> list[str]:
        return [name for name in cls.about if cls._meta.get_field(name).is_relation]

    @property
    def subjects(self) -> list[Any]:
        return [getattr(self, name) for name in self.links_to_subjects()]

    @property
    def cases(self) -> list[Case]:
        return [subject.case for subject in self.subjects if subject.case]

    @property
    def personal(self) -> bool:
        return any(getattr(subject, "personal", False) for subject in self.subjects)

    def history(self) -> "Decisions[Self]":
        """Every decision on what this one is about, newest first. This one need not be saved."""
        decisions: Any = type(self)._default_manager
        return decisions.filter(**{name: getattr(self, name) for name in self.about})

    @cached_property
    def in_force(self) -> bool:
        return self.history().first() == self

    @property
    def in_favour(self) -> bool:
        return self.verdict == self.Verdict.values[0]

    @property
    def in_words(self) -> str:
        return str(self.Verdict(self.verdict).label)

    @property
    def is_plain(self) -> bool:
        """Whether it only agrees with the evidence, and so needs no reason unless it overturns a verdict."""
        return False

    @property
    def origin(self) -> tuple[str, str] | None:
        """Of one that was carried over from an earlier result: words that say so, and an address if there is one."""
        return None


@receiver(class_prepared)
def _order_columns(sender: type[models.Model], **signal: Any) -> None:
    """Django would put the inherited fields first."""
    if issubclass(sender, AnalystDecision):
        places = {name: place for place, name in enumerate(sender.column_order)}
        sender._meta.local_fields.sort(key=lambda field: places.get(field.name, -1))
        sender._meta._expire_cache()  # type: ignore[attr-defined]
