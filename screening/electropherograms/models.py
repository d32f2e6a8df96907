"""Kits, ladders, and the peaks of a run. What hangs on a sample's run is personal data, as the run is."""

from functools import cached_property

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from casework.models import Case, EvidenceFile, Run, User
from casework.models.base import Gate, LaboratoryRecord, never_changed, run_open_to
from casework.models.verdicts import Acceptance, AnalystDecision
from chemometrics.electropherograms import Peak, Sizing, alleles, kits

KIND = "electropherogram"


class Kit(LaboratoryRecord):
    """A typing kit. A corrected one is loaded as a new kit."""

    name = models.CharField(_("name"), max_length=100)
    loci = models.JSONField()
    file = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=255)
    simulated = models.BooleanField(default=False)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    retired_at = models.DateTimeField(null=True, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["name", "-id"]
        triggers = never_changed(apart_from=("retired_at",))
        constraints = [
            models.UniqueConstraint(fields=["name"], condition=Q(retired_at=None), name="one_kit_in_use_per_name")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("kit", args=[self.pk])

    @cached_property
    def definition(self) -> kits.Kit:
        return kits.Kit.from_dict({"name": self.name, "loci": self.loci})


class Ladder(models.Model):
    """Where a kit's alleles ran in one ladder run."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="ladders")
    kit = models.ForeignKey(Kit, models.PROTECT, related_name="ladders")
    standard = models.CharField(max_length=50)
    loci = models.JSONField()
    unresolved = models.JSONField(default=list, blank=True, help_text="The loci whose alleles were not all found.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        constraints = [models.UniqueConstraint(fields=["run", "kit"], name="one_ladder_per_run_and_kit")]

    def __str__(self) -> str:
        return f"{self.kit} · {self.run} (#{self.run_id})"

    @property
    def measured(self) -> alleles.Ladder:
        loci = kits.Kit.from_dict({"name": "", "loci": self.loci}).loci
        return alleles.Ladder(self.standard, loci, tuple(self.unresolved))

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class PeakTable(models.Model):
    """The peaks of one run. Naming them again, or setting one aside, makes a new revision."""

    class State(models.TextChoices):
        UNREVIEWED = "unreviewed", _("Not reviewed")
        ACCEPTED = "accepted", _("Accepted")
        REJECTED = "rejected", _("Rejected")
        SUPERSEDED = "superseded", _("Superseded")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    CURRENT = (State.UNREVIEWED, State.ACCEPTED, State.REJECTED)

    run = models.ForeignKey(Run, models.PROTECT, related_name="peak_tables")
    revision = models.PositiveIntegerField(default=1)
    state = models.CharField(max_length=10, choices=State, default=State.UNREVIEWED, db_index=True)
    kit = models.ForeignKey(Kit, models.PROTECT, null=True, blank=True, related_name="+")
    ladder = models.ForeignKey(Ladder, models.PROTECT, null=True, blank=True, related_name="peak_tables")
    dyes = models.JSONField(help_text="Each dye's label in the file, and its noise in RFU.")
    sizing = models.JSONField(null=True, blank=True)
    peaks = models.JSONField(default=list, blank=True)
    dropped = models.JSONField(
        default=list, blank=True, help_text="Clear maxima that were taken for pull-up or spikes."
    )
    standard_choice = models.JSONField(null=True, blank=True, help_text="What an analyst said of the size standard.")
    centre_probabilities = models.JSONField(help_text="For each dye, the scans from 0.001 up, and their probabilities.")
    set_aside = models.JSONField(default=dict, blank=True, help_text="Reasons, by the peak's place in the table.")
    warnings = models.JSONField(default=list, blank=True)
    naming_note = models.TextField(blank=True, help_text="Why some or all of the alleles have no names.")
    reason = models.TextField(blank=True, help_text="Why this revision was made.")
    software_version = models.CharField(max_length=30)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("state",))
        constraints = [models.UniqueConstraint(fields=["run", "revision"], name="one_peak_table_per_revision")]

    def __str__(self) -> str:
        return f"Peak table {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("peak-table", args=[self.pk])

    @property
    def case(self) -> Case | None:
        return self.run.case

    @property
    def personal(self) -> bool:
        return self.run.personal

    @property
    def is_current(self) -> bool:
        return self.state in self.CURRENT

    @property
    def is_ladder(self) -> bool:
        return self.ladder is not None and self.ladder.run_id == self.run_id

    @property
    def simulated(self) -> bool:
        return bool((self.kit and self.kit.simulated) or (self.case and self.case.simulated))

    @cached_property
    def found(self) -> list[Peak]:
        return [Peak(**peak | {"flags": tuple(peak["flags"])}) for peak in self.peaks]

    @property
    def dropped_peaks(self) -> list[Peak]:
        return [Peak(**peak | {"flags": tuple(peak["flags"])}) for peak in self.dropped]

    @cached_property
    def sized_by(self) -> Sizing | None:
        return Sizing(**self.sizing) if self.sizing else None

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class PeakReview(AnalystDecision):
    about, Verdict = ("table",), Acceptance

    table = models.ForeignKey(PeakTable, models.PROTECT, related_name="reviews")
    verdict = models.CharField(max_length=10, choices=Verdict)

    def __str__(self) -> str:
        return f"Review of peak table {self.table_id}"

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "table__run")
