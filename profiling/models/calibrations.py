"""How a method version's profiles are scored, and the validation that supports it."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from casework.models import EvidenceFile, Job, User
from casework.models.base import Gate, LaboratoryRecord, frozen_once_set, never_changed
from chemometrics.comparison import Scorer
from chemometrics.computation import CURRENT
from chemometrics.provenance.coverage import Coverage
from profiling.models.methods import MethodVersion


class Validation(LaboratoryRecord):
    """A study of every measure on profiles of known source: those in a table, or else the marked samples."""

    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="validations")
    table = models.ForeignKey(EvidenceFile, models.PROTECT, null=True, blank=True, related_name="+")
    profile_ids = ArrayField(models.BigIntegerField(), default=list, blank=True)
    result = models.JSONField(null=True, blank=True)
    software_version = models.CharField(max_length=40, blank=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = frozen_once_set("result")

    def __str__(self) -> str:
        return f"Validation {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("validation", args=[self.pk])


class Calibration(LaboratoryRecord):
    """One measure, fitted and calibrated by a validation. It is stored as numbers that name no sample."""

    validation = models.ForeignKey(Validation, models.PROTECT, related_name="calibrations")
    measure = models.CharField(max_length=60)
    scorer = models.JSONField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        triggers = never_changed()
        constraints = [models.UniqueConstraint(fields=["validation", "measure"], name="one_calibration_per_measure")]

    def __str__(self) -> str:
        return f"{self.measure}, validation {self.validation_id}"


class Scoring(LaboratoryRecord):
    """A period in which a version is scored one way. Activating a calibration starts a new one; old scores stay."""

    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="scorings")
    calibration = models.ForeignKey(Calibration, models.PROTECT, null=True, blank=True, related_name="scorings")
    validation = models.ForeignKey(Validation, models.PROTECT, null=True, blank=True, related_name="scorings")
    measure = models.CharField(max_length=60)
    label = models.CharField(max_length=200)
    threshold = models.FloatField()
    comparison = models.PositiveSmallIntegerField(
        default=1, help_text="The version of the arithmetic that it began with. 1 takes a zero for a measurement."
    )
    active = models.BooleanField(default=True)
    reason = models.TextField(blank=True)
    activated_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    activated_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("active",))
        constraints = [models.UniqueConstraint(fields=["version"], condition=Q(active=True), name="one_active_scoring")]

    def __str__(self) -> str:
        return f"{self.label} ({'calibrated' if self.calibration_id else 'unvalidated'})"

    @cached_property
    def scorer(self) -> Scorer:
        if self.calibration_id is None:
            # Pearson's r needs no look at the targets, and most lists of links would pay a query for each row.
            targets = () if self.measure == "pearson" else self.version.targets
            return Scorer.unvalidated(targets, self.threshold)
        return replace(_calibrated_scorer(self.calibration_id), threshold=self.threshold)

    @property
    def superseded(self) -> bool:
        """Whether its scores come from the arithmetic of an earlier release."""
        return self.comparison < CURRENT["comparison"]

    @cached_property
    def coverage(self) -> Coverage:
        result = self._validated
        return Coverage.of(result, self.measure) if result else Coverage()

    @cached_property
    def error_rates(self) -> dict[str, Any] | None:
        """Its measure's figures in the validation, with the rates of false and missed links at its own threshold."""
        result = self._validated
        return result and at_threshold(result["measures"][self.measure], self.scorer.threshold_log10_lr)

    @property
    def _validated(self) -> dict[str, Any] | None:
        return None if self.validation_id is None else _result_of(self.validation_id)


def at_threshold(figures: dict[str, Any], log10_lr: float | None) -> dict[str, Any]:
    """Between two thresholds that the validation tried, each rate is the worse of the two."""
    tried = figures.get("thresholds")
    if not tried or log10_lr is None or abs(log10_lr - figures["threshold_log10_lr"]) < 1e-5:
        return figures
    lower = next((row for row in reversed(tried) if row["log10_lr"] <= log10_lr + 1e-5), tried[0])
    higher = next((row for row in tried if row["log10_lr"] >= log10_lr - 1e-5), tried[-1])
    rows = {"false_link_rate": lower, "missed_link_rate": higher}
    intervals = figures["intervals"] | {key: row["intervals"][key] for key, row in rows.items()}
    return figures | {key: row[key] for key, row in rows.items()} | {"intervals": intervals}


@lru_cache(maxsize=8)
def _calibrated_scorer(calibration_id: int) -> Scorer:
    return Scorer.from_dict(Calibration.objects.get(pk=calibration_id).scorer)


@lru_cache(maxsize=8)
def _result_of(validation_id: int) -> dict[str, Any] | None:
    """It is large, and frozen before any scoring names it."""
    return Validation.objects.values_list("result", flat=True).get(pk=validation_id)
