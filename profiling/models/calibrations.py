"""How a method version's profiles are scored, and the validation that supports it."""

from functools import lru_cache
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse

from casework.models import EvidenceFile, Job, User
from casework.models.base import Gate, LaboratoryRecord, frozen_once_set, never_changed
from chemometrics.comparison import Scorer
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

    @property
    def scorer(self) -> Scorer:
        return _calibrated_scorer(self.calibration_id) if self.calibration_id else Scorer.pearson(self.threshold)

    @property
    def error_rates(self) -> dict[str, Any] | None:
        return self.validation.result["measures"][self.measure] if self.validation and self.validation.result else None


@lru_cache(maxsize=8)
def _calibrated_scorer(calibration_id: int) -> Scorer:
    return Scorer.from_dict(Calibration.objects.get(pk=calibration_id).scorer)
