"""The laboratory's own settings, and its counters."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from casework.models.accounts import User
from casework.models.base import ForAuditors, Gate, LaboratoryRecord, never_deleted
from casework.models.runs import EvidenceFile


def default_scale() -> list[list[object]]:
    least = (2, 10, 100, 1_000, 10_000, 1_000_000)
    words = ("weak", "moderate", "moderately strong", "strong", "very strong", "extremely strong")
    return [list(band) for band in zip(least, words, strict=True)]


class Laboratory(LaboratoryRecord):
    """There is at most one. An issued report keeps its own copy of what it shows from here."""

    name = models.CharField(_("name of the laboratory"), max_length=200, blank=True)
    address = models.TextField(_("address"), max_length=500, blank=True)
    logo = models.ForeignKey(EvidenceFile, models.PROTECT, null=True, blank=True, related_name="+")
    verbal_scale = models.JSONField(default=default_scale, help_text=_("Each band's lowest ratio, and its words."))
    review_required = models.BooleanField(
        _("issue reports only on reviewed profiles"),
        default=False,
        help_text=_("Otherwise a report says which of its profiles no analyst has reviewed."),
    )
    independent_approval = models.BooleanField(
        _("nobody approves a report on their own analysis"),
        default=False,
        help_text=_("Otherwise a report says that its approver also did the analysis."),
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "laboratory"
        triggers = never_deleted()
        constraints = [models.CheckConstraint(condition=Q(pk=1), name="one_laboratory")]

    def __str__(self) -> str:
        return self.name or "The laboratory"


class Signatory(LaboratoryRecord):
    """How a person appears under a report. An issued report keeps its own copy."""

    user = models.OneToOneField(User, models.PROTECT, related_name="signatory")
    full_name = models.CharField(_("full name"), max_length=200)
    position = models.CharField(_("position"), max_length=200, blank=True, help_text=_("Such as forensic chemist."))
    qualifications = models.TextField(
        _("qualifications"), max_length=500, blank=True, help_text=_("Degrees, authorisations, years of experience.")
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "signatories"
        triggers = never_deleted()

    def __str__(self) -> str:
        return self.full_name


class Counter(ForAuditors):
    """The last number given in a series. Unlike a sequence, it is rolled back with its transaction: no gaps."""

    series = models.CharField(max_length=40, unique=True)
    last = models.PositiveIntegerField(default=0)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["series"]

    def __str__(self) -> str:
        return self.series
