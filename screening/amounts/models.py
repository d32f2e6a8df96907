"""What analysts state of standards and weighings, and the curves and amounts that follow from it."""

from dataclasses import fields
from functools import cached_property
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from casework.models import Case, Run, Sequence, User
from casework.models.base import Gate, LaboratoryRecord, never_changed, run_open_to
from casework.models.verdicts import Acceptance, AnalystDecision
from chemometrics import quantitation
from chemometrics.quantitation import units

CURRENT = ("unreviewed", "accepted", "rejected")
REPORTABLE = ("measured", "not detected", "below range", "above range")


def _number(label: Any, least: float, most: float, **options: Any) -> Any:
    return models.FloatField(label, validators=[MinValueValidator(least), MaxValueValidator(most)], **options)


class Standard(LaboratoryRecord):
    """What a run without a sample holds of one compound.

    In a sequence, the newest for a file and a compound stands. So it follows a run that is analysed again.
    """

    class Role(models.TextChoices):
        CALIBRANT = "calibrant", _("Calibrant")
        CHECK = "check standard", _("Check standard")

    run = models.ForeignKey(Run, models.PROTECT, related_name="standards")
    compound = models.CharField(_("compound"), max_length=200)
    role = models.CharField(_("role"), max_length=20, choices=Role)
    concentration = _number(_("concentration"), 0, 1e12)
    unit = models.CharField(_("unit"), max_length=units.LONGEST)
    excluded = models.BooleanField(default=False, help_text=_("It is shown and reported, but not used."))
    withdrawn = models.BooleanField(default=False, help_text=_("The run is no standard of this compound after all."))
    replaces = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="successor")
    reason = models.TextField(blank=True)
    analyst = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"{self.compound} in run {self.run_id}"

    def get_absolute_url(self) -> str:
        return reverse("sequence-standards", args=[self.run.sequence_id])


class Curve(LaboratoryRecord):
    """One compound's, in one sequence. Any change to its calibrants or settings makes a new one."""

    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="curves")
    compound = models.TextField()
    method = models.BigIntegerField(help_text="The id of the method's version that its runs were extracted by.")
    inputs = models.JSONField(help_text="The method, and each calibrant's peaks and file.")
    result = models.JSONField(help_text="The settings, the fit, the calibrants as read back, the range and the limits.")
    current = models.BooleanField(default=True)
    fixed_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    reason = models.TextField(blank=True)
    software_version = models.CharField(max_length=40)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("current",))
        constraints = [
            models.UniqueConstraint(
                fields=["sequence", "method", "compound"], condition=Q(current=True), name="one_current_curve"
            )
        ]

    def __str__(self) -> str:
        return f"Curve {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("curve", args=[self.pk])

    @cached_property
    def fitted(self) -> quantitation.Curve:
        return quantitation.Curve.from_dict(self.result)


class Preparation(models.Model):
    """How a sample's solution was made. The newest for a sample and a file stands."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="preparations")
    mass_mg = _number(_("mass weighed (mg)"), 1e-3, 1e7)
    volume_ml = _number(_("made up to (mL)"), 1e-3, 1e5)
    dilution = _number(
        _("then diluted (times)"), 1e-3, 1e9, default=1.0, help_text=_("10 is one part made up to ten. 1 is undiluted.")
    )
    net_mass_g = _number(
        _("net mass that the sample stands for (g)"),
        1e-6,
        1e9,
        null=True,
        blank=True,
        help_text=_("Without packaging: the whole seizure, or this sample's share of it. Empty gives no net amount."),
    )
    salts = models.JSONField(default=dict, blank=True, help_text="By compound, the form to report. Default: base.")
    u_mass_mg = _number(_("of the mass weighed (mg)"), 0, 1e4, default=quantitation.Weighing.u_mass_mg)
    u_volume_percent = _number(_("of the volume (%)"), 0, 50, default=quantitation.Weighing.u_volume_percent)
    u_dilution_percent = _number(_("of the dilution (%)"), 0, 50, default=quantitation.Weighing.u_dilution_percent)
    u_net_mass_percent = _number(_("of the net mass (%)"), 0, 50, default=quantitation.Weighing.u_net_mass_percent)
    u_sampling_percent = _number(
        _("from sampling (%)"),
        0,
        50,
        null=True,
        blank=True,
        help_text=_("How portions of such material differ. If it is empty, the report says that it is not included."),
    )
    reason = models.TextField(blank=True)
    analyst = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    FIGURES = tuple(field.name for field in fields(quantitation.Weighing))

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Weighing {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("weighing", args=[self.run_id])

    @property
    def weighing(self) -> quantitation.Weighing:
        return quantitation.Weighing(**{name: getattr(self, name) for name in self.FIGURES})

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class Amount(models.Model):
    """Of one compound in one run. Only its state changes: new peaks, checks, curves or weighings make a new one."""

    class State(models.TextChoices):
        UNREVIEWED = "unreviewed", _("Unreviewed")
        ACCEPTED = "accepted", _("Accepted")
        REJECTED = "rejected", _("Rejected")
        SUPERSEDED = "superseded", _("Superseded")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    class Outcome(models.TextChoices):
        MEASURED = "measured", _("Measured")
        NOT_DETECTED = "not detected", _("Not detected")
        BELOW = "below range", _("Below the range")
        ABOVE = "above range", _("Above the range")
        CHECK_FAILED = "check failed", _("A check standard failed")
        NO_CURVE = "no curve", _("No usable curve")
        NO_PEAK = "no peak", _("No usable peak")

    run = models.ForeignKey(Run, models.PROTECT, related_name="amounts")
    compound = models.TextField()
    curve = models.ForeignKey(Curve, models.PROTECT, related_name="amounts")
    preparation = models.ForeignKey(Preparation, models.PROTECT, null=True, blank=True, related_name="amounts")
    inputs = models.JSONField(help_text="The peaks and files of the run, and of the check standards and blank by it.")
    result = models.JSONField(help_text="The `amount` in the solution, and the material's `content` if it was weighed.")
    outcome = models.CharField(max_length=20, choices=Outcome)
    concentration = models.FloatField(null=True, blank=True)
    unit = models.CharField(max_length=units.LONGEST)
    base_purity = models.FloatField(null=True, blank=True, help_text="In per cent by mass, as base.")
    base_net_g = models.FloatField(null=True, blank=True, help_text="The net amount, as base.")
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="successor")
    state = models.CharField(max_length=12, choices=State, default=State.UNREVIEWED)
    software_version = models.CharField(max_length=40)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("state",))
        indexes = [models.Index(fields=["id"], condition=Q(state="unreviewed"), name="unreviewed_amounts")]
        constraints = [
            models.UniqueConstraint(
                fields=["run", "compound"], condition=Q(state__in=CURRENT), name="one_current_amount"
            )
        ]

    def __str__(self) -> str:
        return f"Amount {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("amount", args=[self.pk])

    @property
    def case(self) -> Case | None:
        return self.run.case

    @cached_property
    def found(self) -> quantitation.Amount:
        return quantitation.Amount.from_dict(self.result["amount"])

    @cached_property
    def content(self) -> quantitation.Content | None:
        return self.result["content"] and quantitation.Content.from_dict(self.result["content"])

    @property
    def is_current(self) -> bool:
        return self.state in CURRENT

    @property
    def is_reportable(self) -> bool:
        return self.outcome in REPORTABLE

    @property
    def reservations(self) -> list[str]:
        """With why a weighing gave no purity."""
        of_content = (self.content.reason, *self.content.reservations) if self.content else ()
        return [*self.found.reservations, *filter(None, of_content)]

    @property
    def doubts(self) -> list[str]:
        """What an analyst must look at. A sample that is outside the range may need another injection."""
        settled = self.outcome in (self.Outcome.MEASURED, self.Outcome.NOT_DETECTED)
        return [*(() if settled else (self.found.reason,)), *self.reservations]

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class AmountReview(AnalystDecision):
    about, Verdict = ("amount",), Acceptance

    amount = models.ForeignKey(Amount, models.PROTECT, related_name="reviews")
    verdict = models.CharField(max_length=10, choices=Verdict)

    def __str__(self) -> str:
        return f"Amount {self.amount_id} {self.verdict}"

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "amount__run")
