"""The features of a run, and what analysts have said of them."""

from django.db import models
from django.db.models import Q
from django.urls import reverse

from casework.models import Case, Run, User
from casework.models.base import Gate, never_changed, run_open_to
from casework.models.verdicts import AnalystDecision, Confirmation


class FeatureMap(models.Model):
    """A run has tens of thousands of features, which are only ever read together, so they share one row."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="feature_map")
    features = models.JSONField(help_text="For each property of a feature, its values, in order of time.")
    count = models.PositiveIntegerField(help_text="Features with a probability of 0.05 or more.")
    probable = models.PositiveIntegerField(help_text="Features with a probability over 0.5.")
    related = models.PositiveIntegerField(help_text="Probable features that are isotopes or satellites of another.")
    point_probabilities = models.BinaryField(help_text="One byte for each point of the run, compressed.")
    conditions = models.JSONField(help_text="Threshold, noise, mass tolerance and peak width, for each polarity.")
    warnings = models.JSONField(default=list, blank=True)
    software_version = models.CharField(max_length=30)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Feature map {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("feature-map", args=[self.pk])

    @property
    def case(self) -> Case | None:
        return self.run.case

    @property
    def simulated(self) -> bool:
        return bool(self.case and self.case.simulated)

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class FeatureDecision(AnalystDecision):
    """Its reason is all that a report says of the feature, so it may be given again in other words."""

    about, Verdict, may_repeat = ("map", "place"), Confirmation, True

    map = models.ForeignKey(FeatureMap, models.PROTECT, related_name="decisions")
    place = models.PositiveIntegerField(help_text="The feature's place in its map, from 0.")
    verdict = models.CharField(max_length=10, choices=Verdict)

    def __str__(self) -> str:
        return f"Feature {self.place} of map {self.map_id}"

    def get_absolute_url(self) -> str:
        return reverse("feature", args=[self.map_id, self.place])

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "map__run")
