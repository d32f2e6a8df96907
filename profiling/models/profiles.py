"""Impurity profiles, where they came from, and what has been said of them."""

import math
from functools import cached_property

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.models import Case, EvidenceFile, Job, Run, Sample, User
from casework.models.base import Gate, never_changed, never_deleted, open_to
from casework.models.verdicts import Acceptance, AnalystDecision
from chemometrics import computation
from chemometrics.extraction import Extraction
from chemometrics.extraction.earlier import doubtful_zeros
from chemometrics.provenance.coverage import Measured
from chemometrics.release import stages_in
from chemometrics.tables.names import name_key
from profiling.models.methods import MethodVersion

CURRENT = ("unreviewed", "accepted")


def searchable(path: str = "") -> Q:
    """True where the profile at this path takes part in the search."""
    prefix = f"{path}__" if path else ""
    return Q(**{f"{prefix}comparable": True, f"{prefix}state__in": CURRENT})


class ProfileImport(models.Model):
    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="imports")
    file = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=255)
    confirmed = models.BooleanField(help_text=_("Until it is confirmed, a table is only checked and previewed."))
    summary = models.JSONField(default=dict, blank=True)
    problems = models.JSONField(default=list, blank=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    imported_at = models.DateTimeField(null=True, blank=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    withdrawal_reason = models.TextField(blank=True)
    controls = models.JSONField(null=True, blank=True, help_text=_("Its rows of the control material."))

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @staticmethod
    def visibility(user: User) -> Q:
        # A table may hold rows of any case.
        return Q(created_by=user)


class Profile(models.Model):
    """Only its state ever changes. A correction or a new extraction is a new row that supersedes it.

    `areas` and `limits` are what is compared, and so are corrected for drift if it has a `response`.
    """

    class State(models.TextChoices):
        UNREVIEWED = "unreviewed", _("Unreviewed")
        ACCEPTED = "accepted", _("Accepted")
        REJECTED = "rejected", _("Rejected")
        SUPERSEDED = "superseded", _("Superseded")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="profiles")
    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True, related_name="profiles")
    run = models.ForeignKey(Run, models.PROTECT, null=True, blank=True, related_name="profiles")
    imported_from = models.ForeignKey(ProfileImport, models.PROTECT, null=True, blank=True, related_name="profiles")
    file_sha256 = models.CharField("SHA-256 of the file", max_length=64)
    software_version = models.CharField(max_length=40)
    areas = ArrayField(models.FloatField(), help_text=_("One for each target: 0 is not detected, NaN is not measured."))
    limits = ArrayField(
        models.FloatField(),
        null=True,
        blank=True,
        help_text=_("One for each target: the smallest area that would have been found, or NaN if that is not known."),
    )
    extraction = models.JSONField(
        null=True, blank=True, help_text=_("Each peak in full. An imported profile has none.")
    )
    corrections = models.JSONField(default=list, blank=True, help_text=_("Every manual change, in order."))
    response = models.JSONField(
        null=True,
        blank=True,
        help_text=_("Its correction for drift: the factors, what they rest on, and the areas and limits as measured."),
    )
    imported_as = models.JSONField(null=True, blank=True, help_text=_("The sequence and instrument in its table."))
    revision = models.PositiveIntegerField(default=1)
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="successor")
    comparable = models.BooleanField(help_text=_("It is of a sample, and holds enough compounds to be compared."))
    state = models.CharField(max_length=12, choices=State, default=State.UNREVIEWED)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+", db_index=False)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("state",))
        indexes = [models.Index(fields=["version", "id"], condition=searchable(), name="searchable_profiles")]
        constraints = [
            models.UniqueConstraint(
                fields=["run"], condition=Q(supersedes=None, run__isnull=False), name="one_first_profile_per_run"
            ),
            models.CheckConstraint(
                condition=Q(run__isnull=False) ^ Q(imported_from__isnull=False), name="profile_has_one_origin"
            ),
        ]

    def __str__(self) -> str:
        return f"Profile {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("profile", args=[self.pk])

    @property
    def case(self) -> Case | None:
        return self.sample.case if self.sample else None

    @property
    def is_current(self) -> bool:
        return self.state in CURRENT

    @property
    def versions(self) -> dict[str, int]:
        """The version of each stage that made it. A stage that `software_version` does not name had its first."""
        named = stages_in(self.software_version)
        return {stage: named.get(stage, 1) for stage in ("reading", "extraction")}

    @property
    def measured(self) -> tuple[list[float], list[float] | None]:
        """Its areas and limits before any correction for drift."""
        if not self.response:
            return self.areas, self.limits
        areas, limits = (
            [math.nan if one is None else one for one in self.response[key]] for key in ("areas", "limits")
        )
        return areas, None if self.limits is None else limits

    @property
    def measured_in(self) -> Measured:
        """A table's sequences are its own: another table may use the same names."""
        if self.run:
            return Measured(self.run.instrument, self.run.sequence_id, bool(self.response))
        stated = self.imported_as or {}
        sequence = (self.imported_from_id, name_key(stated["sequence"])) if "sequence" in stated else None
        return Measured(stated.get("instrument", ""), sequence, bool(self.response))

    @cached_property
    def extracted(self) -> Extraction | None:
        return Extraction.from_dict(self.extraction) if self.extraction else None

    @cached_property
    def undetermined(self) -> tuple[str, ...]:
        """The targets that the run can neither confirm nor rule out. Their areas are NaN."""
        if self.run_id is None or not any(map(math.isnan, self.areas)) or not self.extraction:
            return ()
        return tuple(compound["name"] for compound in self.extraction["compounds"] if compound.get("undetermined"))

    @cached_property
    def doubtful_zeros(self) -> tuple[str, ...]:
        """The targets that extraction 1 stored as absent over a clear, on-time peak, unless an analyst agreed."""
        if self.run_id is None or all(self.areas) or self.versions["extraction"] != 1 or not self.extracted:
            return ()
        settled = {entry["compound"] for entry in self.corrections}
        return doubtful_zeros(self.extracted, self.version.targets, self.version.extraction_settings, settled)

    @property
    def can_be_extracted_again(self) -> bool:
        """Whether today's reader or algorithm is newer than the one that made it."""
        return self.run_id is not None and any(
            made < computation.CURRENT[stage] for stage, made in self.versions.items()
        )

    @property
    def standing_flags(self) -> "list[QualityFlag]":
        if vars(self).get("flagged") is False:
            return []
        return [flag for flag in self.flags.all() if flag.cleared_at is None]

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "sample__seizure__case")


class QualityFlag(models.Model):
    """A doubt about a profile. One that came from a blank or a control is cleared if that run is withdrawn."""

    class Code(models.TextChoices):
        STANDARD_MISSING = "standard_missing", _("No internal standard")
        STANDARD_WEAK = "standard_weak", _("Weak internal standard")
        SATURATED = "saturated", _("Saturated")
        POOR_FIT = "poor_fit", _("Poor fit")
        UNDETERMINED = "undetermined", _("Undetermined peak")
        NOT_COVERED = "not_covered", _("Targets outside the run")
        TOO_FEW = "too_few_compounds", _("Too few compounds")
        CORRECTIONS_DROPPED = "corrections_dropped", _("Corrections to redo")
        DIRTY_BLANK = "dirty_blank", _("Blank is not clean")
        CARRY_OVER = "carry_over", "Carry-over"
        OUT_OF_LIMITS = "out_of_limits", _("Out of limits")
        CONTROL_FAILED = "control_failed", _("Control out of limits")

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="flags")
    code = models.CharField(max_length=30, choices=Code)
    message = models.TextField()
    raised_at = models.DateTimeField(auto_now_add=True)
    cleared_at = models.DateTimeField(null=True, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        triggers = never_changed(apart_from=("cleared_at",))

    def __str__(self) -> str:
        return self.get_code_display()

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "profile__sample__seizure__case")


class Review(AnalystDecision):
    about, Verdict = ("profile",), Acceptance
    column_order = (*AnalystDecision.column_order, "carried")

    profile = models.ForeignKey(Profile, models.PROTECT, related_name="reviews")
    verdict = models.CharField(max_length=10, choices=Verdict)
    at = models.DateTimeField(default=timezone.now)
    carried = models.BooleanField(default=False, help_text=_("It is of an earlier revision, with the same peaks."))

    def __str__(self) -> str:
        return f"Profile {self.profile_id} {self.verdict}"

    @property
    def origin(self) -> tuple[str, str] | None:
        return (str(_("Of an earlier revision, with the same peaks.")), "") if self.carried else None

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "profile__sample__seizure__case")
