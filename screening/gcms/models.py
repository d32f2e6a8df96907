"""Screenings of GC-MS runs, their hits, and what analysts decided of those."""

from dataclasses import asdict
from typing import Any

import numpy as np
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.models import Case, Job, Run, User
from casework.models.base import Gate, frozen_once_set, never_changed, run_open_to
from casework.models.verdicts import AnalystDecision, Confirmation
from chemometrics.components import Ladder, Settings
from chemometrics.components.screening import CARRY_OVER
from chemometrics.spectra import Spectrum
from screening.gcms.recomputing import STRONG_FROM
from screening.libraries.models import Classed, CompoundClass, LibraryEntry, LibraryVersion


class Search(models.Model):
    """What a screening and a tour have in common. Once it is finished, it never changes."""

    version = models.ForeignKey(LibraryVersion, models.PROTECT, related_name="+")
    settings = models.JSONField()
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @staticmethod
    def stored(settings: Settings) -> dict[str, Any]:
        return asdict(settings)

    @property
    def chosen(self) -> Settings:
        ladder = self.settings["ladder"]
        ladder = ladder and Ladder(tuple(ladder["carbons"]), tuple(ladder["times_s"]))
        return Settings(**self.settings | {"ladder": ladder})


class Tour(Search):
    """A batch of runs, each screened with its neighbour on the shortest round trip subtracted."""

    order = models.JSONField(default=list, blank=True, help_text="The ids of the runs along the trip.")
    component = models.JSONField(default=list, blank=True, help_text="Similarities, with the runs in order of id.")
    quantitative = models.JSONField(default=list, blank=True, help_text="Similarities, with the runs in order of id.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = frozen_once_set("finished_at")

    def __str__(self) -> str:
        return gettext("Batch screening %(number)s") % {"number": self.pk}

    def get_absolute_url(self) -> str:
        return reverse("tour", args=[self.pk])

    @staticmethod
    def visibility(user: User) -> Q:
        return ~Q(pk__in=TourRun.objects.exclude(run_open_to(user, "run")).values("tour"))


class TourRun(models.Model):
    tour = models.ForeignKey(Tour, models.PROTECT, related_name="members")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["run_id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return str(self.run)

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(tour__in=Tour.objects.filter(Tour.visibility(user)))


class Screening(Search):
    """The last one to finish is the run's current screening."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="screenings")
    automatic = models.BooleanField(default=False, help_text="Started by the upload.")
    tour = models.ForeignKey(Tour, models.PROTECT, null=True, blank=True, related_name="screenings")
    # These two outlast the erasure of the run's case: without them, nothing would seem to have been subtracted.
    subtrahend = models.ForeignKey(Run, models.DO_NOTHING, null=True, blank=True, related_name="+", db_constraint=False)
    repeated = models.BooleanField(default=False, help_text="Its subtrahend on the tour was positive.")
    second_subtrahend = models.ForeignKey(
        Run, models.DO_NOTHING, null=True, blank=True, related_name="+", db_constraint=False
    )
    components = models.JSONField(default=list, blank=True, help_text="Every peak that was found, named or not.")
    warnings = models.JSONField(default=list, blank=True)
    software_version = models.CharField(max_length=50, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = frozen_once_set("finished_at")

    def __str__(self) -> str:
        return gettext("Screening of %(run)s") % {"run": self.run}

    def get_absolute_url(self) -> str:
        return reverse("screening", args=[self.pk])

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class Hit(Classed, models.Model):
    class State(models.TextChoices):
        TENTATIVE = "tentative", _("Tentative")
        CONFIRMED = "confirmed", _("Confirmed")
        REJECTED = "rejected", _("Rejected")

    # What an analyst is asked about. A removal by far less than the run holds may be due to carry-over.
    NOTABLE = ~Q(compound_class=CompoundClass.INTERNAL_MARKER) & (Q(removed=False) | Q(excess__gte=CARRY_OVER))

    screening = models.ForeignKey(Screening, models.PROTECT, related_name="hits")
    entry = models.ForeignKey(LibraryEntry, models.PROTECT, related_name="+")
    name = models.CharField(max_length=1000)
    compound_class = models.CharField(max_length=20, choices=CompoundClass)
    rt_s = models.FloatField()
    start_s = models.FloatField(help_text="Where the peak passes half its height.")
    end_s = models.FloatField()
    area = models.FloatField()
    signal_to_noise = models.FloatField()
    saturated = models.BooleanField(default=False)
    peaks = models.JSONField(help_text="The spectrum that was searched, as pairs of m/z and counts.")

    score = models.FloatField()
    forward = models.FloatField()
    reverse = models.FloatField()
    basis = models.CharField(max_length=10, help_text="forward, reverse or remainder; chosen, if by an analyst.")
    runners_up = models.JSONField(default=list, blank=True)
    retention_index = models.FloatField(null=True, blank=True)
    relative_retention = models.FloatField(null=True, blank=True)
    on_time = models.BooleanField(null=True, blank=True, help_text="Null where retention could not be checked.")

    score_before = models.FloatField(null=True, blank=True, help_text="Null if only the subtraction revealed it.")
    score_after = models.FloatField(null=True, blank=True)
    left = models.FloatField(null=True, blank=True, help_text="The share of its signal that the subtraction left.")
    removed = models.BooleanField(default=False)
    excess = models.FloatField(null=True, blank=True, help_text="If removed: its size here over that in the other.")
    restored = models.BooleanField(default=False, help_text="Recovered by the repeat that a positive required.")

    state = models.CharField(max_length=10, choices=State, default=State.TENTATIVE)
    standing = models.BooleanField(default=True, help_text="Not replaced by a later screening, and its run not voided.")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("state", "standing"))
        indexes = [models.Index(fields=["state", "id"], condition=Q(standing=True), name="standing_hits")]

    def __str__(self) -> str:
        return gettext("%(name)s at %(time).1f s") % {"name": self.name, "time": self.rt_s}

    def get_absolute_url(self) -> str:
        return reverse("hit", args=[self.pk])

    @property
    def run(self) -> Run:
        return self.screening.run

    @property
    def case(self) -> Case | None:
        return self.run.case

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum(*np.array(self.peaks, dtype=np.float64).T)

    @property
    def is_marker(self) -> bool:
        return self.class_now == CompoundClass.INTERNAL_MARKER

    @property
    def is_weak(self) -> bool:
        return round(self.score, 2) < STRONG_FROM

    @property
    def may_be_carry_over(self) -> bool:
        return self.removed and (self.excess or 0) >= CARRY_OVER

    def is_same_as(self, other: "Hit") -> bool:
        width_s = (self.end_s - self.start_s + other.end_s - other.start_s) / 2
        return self.name == other.name and abs(self.rt_s - other.rt_s) <= width_s

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "screening__run")


class HitDecision(AnalystDecision):
    about, Verdict = ("hit",), Confirmation
    column_order = (*AnalystDecision.column_order, "carried_from")
    VERDICTS = Confirmation.choices

    hit = models.ForeignKey(Hit, models.PROTECT, related_name="decisions")
    verdict = models.CharField(max_length=10, choices=Verdict)
    reason = models.TextField(blank=True)
    at = models.DateTimeField()
    carried_from = models.ForeignKey(
        Hit, models.PROTECT, null=True, blank=True, related_name="+", help_text="The same peak in an earlier screening."
    )

    def __str__(self) -> str:
        return f"{self.hit}: {self.get_verdict_display()}"

    @property
    def is_plain(self) -> bool:
        return self.in_favour and not self.hit.removed

    @property
    def origin(self) -> tuple[str, str] | None:
        earlier = self.carried_from_id
        return (gettext("Decided in an earlier screening"), reverse("hit", args=[earlier])) if earlier else None

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "hit__screening__run")
