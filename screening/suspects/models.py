"""Suspect lists and their versions, screenings of runs, and what analysts make of the hits."""

from functools import cached_property

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.models import Case, EvidenceFile, Job, Run, User
from casework.models.base import Gate, LaboratoryRecord, frozen_once_set, never_changed, run_open_to
from casework.models.verdicts import AnalystDecision, Confirmation
from chemometrics.suspects.lists import Interferent, Suspect
from chemometrics.suspects.results import HIT_FROM
from screening.libraries.models import Classed
from screening.suspects.recomputing import STRONG_FROM

LCHRMS = "lchrms"


class SuspectList(LaboratoryRecord):
    name = models.CharField(max_length=80, unique=True)
    simulated = models.BooleanField(default=False)
    retired = models.BooleanField(default=False, help_text="No longer offered for new runs.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["name"]
        triggers = never_changed(apart_from=("retired",))

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("suspect-list", args=[self.pk])

    @property
    def current(self) -> "SuspectVersion":
        return self.versions.latest("number")


class SuspectVersion(LaboratoryRecord):
    """The suspects of a list as they stood. New runs get the newest version."""

    suspect_list = models.ForeignKey(SuspectList, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    entries = models.JSONField()
    size = models.PositiveIntegerField()
    file = models.ForeignKey(EvidenceFile, models.PROTECT, null=True, blank=True, related_name="+")
    note = models.TextField(blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        constraints = [
            models.UniqueConstraint(fields=["suspect_list", "number"], name="one_suspect_version_per_number")
        ]

    def __str__(self) -> str:
        return _("%(list)s, version %(number)d") % {"list": self.suspect_list, "number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("suspect-version", args=[self.pk])

    @cached_property
    def suspects(self) -> list[Suspect]:
        return [Suspect.from_dict(entry) for entry in self.entries]


class InterferentList(LaboratoryRecord):
    """The laboratory has one list at a time, the newest. An empty one means that it has none."""

    name = models.CharField(max_length=255)
    entries = models.JSONField(blank=True, help_text="Name, formula and mass of each.")
    size = models.PositiveIntegerField()
    file = models.ForeignKey(EvidenceFile, models.PROTECT, null=True, blank=True, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return self.name

    @property
    def interferents(self) -> list[Interferent]:
        return [Interferent(*entry) for entry in self.entries]


class SuspectProposal(LaboratoryRecord):
    """What runs of standards would change in a version. Such runs belong to no case."""

    version = models.ForeignKey(SuspectVersion, models.PROTECT, related_name="proposals")
    runs = models.JSONField(help_text="The ids of the runs of standards.")
    automatic = models.BooleanField(default=False, help_text="Made because a standard was uploaded.")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    updates = models.JSONField(null=True, blank=True, help_text="Empty until the runs have been read.")
    drifted = models.PositiveIntegerField(default=0, help_text="How many suspects have left their listed time.")
    decided_at = models.DateTimeField(null=True, blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    outcome = models.OneToOneField(SuspectVersion, models.PROTECT, null=True, blank=True, related_name="learned_by")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = frozen_once_set("decided_at")

    def __str__(self) -> str:
        return _("Proposed update of %s") % self.version

    def get_absolute_url(self) -> str:
        return reverse("suspect-proposal", args=[self.pk])


class SuspectScreening(models.Model):
    """A later screening of the same run with the same list supersedes this one."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="suspect_screenings")
    version = models.ForeignKey(SuspectVersion, models.PROTECT, related_name="screenings")
    interferents = models.ForeignKey(InterferentList, models.PROTECT, null=True, blank=True, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    software_version = models.CharField(max_length=40, blank=True)
    figures = models.JSONField(default=list, blank=True, help_text="What was estimated from the run, by polarity.")
    warnings = models.JSONField(default=list, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = frozen_once_set("finished_at")

    def __str__(self) -> str:
        return _("Suspects in %s") % self.run

    def get_absolute_url(self) -> str:
        return reverse("suspect-screening", args=[self.pk])

    @property
    def simulated(self) -> bool:
        case = self.run.case
        return self.version.suspect_list.simulated or bool(case and case.simulated)

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class SuspectResult(Classed, models.Model):
    """One suspect in one screening. Above a probability of a half, it is a hit."""

    screening = models.ForeignKey(SuspectScreening, models.PROTECT, related_name="results")
    position = models.PositiveIntegerField()
    name = models.CharField(max_length=200)
    formula = models.CharField(max_length=200)
    probability = models.FloatField()
    rt_s = models.FloatField(null=True, blank=True)
    measured = models.BooleanField(help_text="Whether the run covers where the suspect would show.")
    details = models.JSONField(help_text="Candidate peaks, ions, traces and what each piece of evidence contributed.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        constraints = [models.UniqueConstraint(fields=["screening", "position"], name="one_result_per_suspect")]
        indexes = [models.Index(fields=["screening"], condition=Q(probability__gt=HIT_FROM), name="suspect_hits")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("suspect-result", args=[self.pk])

    @property
    def case(self) -> Case | None:
        return self.screening.run.case

    @property
    def is_hit(self) -> bool:
        return self.probability > HIT_FROM

    @property
    def is_weak(self) -> bool:
        return self.is_hit and round(self.probability, 2) < STRONG_FROM

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "screening__run")


class SuspectDecision(AnalystDecision):
    about, Verdict = ("result",), Confirmation

    result = models.ForeignKey(SuspectResult, models.PROTECT, related_name="decisions")
    verdict = models.CharField(max_length=10, choices=Verdict)
    reason = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.result}: {self.verdict}"

    @property
    def is_plain(self) -> bool:
        return self.in_favour and self.result.is_hit

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "result__screening__run")
