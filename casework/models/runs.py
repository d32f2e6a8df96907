"""An instrument's runs, and the files that hold them."""

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext_lazy as _

from casework.database.text_search import word_index
from casework.models.accounts import User
from casework.models.addresses import address
from casework.models.base import Gate, never_changed, never_deleted, open_to
from casework.models.cases import Case, Sample

GCMS = "gcms"


class EvidenceFile(models.Model):
    """An upload, stored byte for byte under its hash."""

    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    size = models.PositiveBigIntegerField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return self.sha256

    @property
    def storage_name(self) -> str:
        return f"{self.sha256[:2]}/{self.sha256}"

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(pk__in=Run.objects.visible_to(user).values("file"))


class Sequence(models.Model):
    """Runs that one instrument made one after another."""

    name = models.CharField(max_length=100, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    instrument = models.CharField(
        _("instrument"), max_length=60, blank=True, default="", help_text=_("As a person has named it.")
    )
    pattern = models.JSONField(null=True, blank=True, help_text=_("Of a plan: where its blanks and standards go."))

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return address("sequence", self.pk)

    @staticmethod
    def visibility(user: User) -> Q:
        # Its name may say something of its samples, so it shows only with one of its runs, made or planned.
        planned = PlannedRun.objects.visible_to(user).filter(dropped=False)
        return Q(pk__in=Run.objects.visible_to(user).values("sequence")) | Q(pk__in=planned.values("sequence"))


class Run(models.Model):
    class Role(models.TextChoices):
        SAMPLE = "sample", _("Sample")
        BLANK = "blank", _("Blank")
        CONTROL = "control", _("Control")
        REFERENCE = "reference", _("Reference")
        CALIBRANT = "calibrant", _("Calibrant")
        CHECK = "check", _("Check standard")

    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True, related_name="runs", db_index=False)
    kind = models.CharField(max_length=30, default=GCMS, help_text=_("The kind of instrument."))
    personal = models.BooleanField(default=False, help_text=_("Seen only by the case's team, and by auditors."))
    role = models.CharField(_("role"), max_length=10, choices=Role, default=Role.SAMPLE)
    material = models.CharField(
        _("material"),
        max_length=100,
        blank=True,
        help_text=_("For a control: what was injected. Each material has its own chart."),
    )
    sequence = models.ForeignKey(Sequence, models.PROTECT, null=True, blank=True, related_name="runs")
    position = models.PositiveIntegerField(
        _("position"), null=True, blank=True, help_text=_("Its place in the sequence.")
    )
    instrument = models.CharField(
        _("instrument"),
        max_length=60,
        blank=True,
        default="",
        help_text=_("As it was named, or else as its file says."),
    )
    file = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="runs")
    file_name = models.CharField(max_length=255)
    options = models.JSONField(default=dict, blank=True, help_text=_("What the uploader chose, such as the method."))
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    job = models.OneToOneField("Job", models.PROTECT, related_name="+")

    format = models.CharField(max_length=100, blank=True)
    scans = models.PositiveIntegerField(null=True, blank=True)
    first_time_s = models.FloatField(null=True, blank=True)
    last_time_s = models.FloatField(null=True, blank=True)
    total_intensity = models.FloatField(null=True, blank=True)
    name_in_file = models.TextField(blank=True)
    acquired_at = models.DateTimeField(null=True, blank=True)
    warnings = models.JSONField(default=list, blank=True)
    data_sha256 = models.CharField(
        max_length=64, blank=True, db_index=True, help_text=_("The hash of the spectra, which survives zipping again.")
    )

    voided_at = models.DateTimeField(null=True, blank=True)
    voided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    void_reason = models.TextField(blank=True)
    moved_from = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="moved_to")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(
            apart_from=(
                *("format", "scans", "first_time_s", "last_time_s", "total_intensity", "name_in_file", "acquired_at"),
                *("warnings", "data_sha256", "voided_at", "voided_by", "void_reason", "instrument"),
            )
        )
        indexes = [
            models.Index(fields=["sample", "personal"], name="runs_at_the_gate"),
            word_index("words_of_runs", "file_name", "material"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(sample__isnull=False) | ~Q(role="sample"),
                name="sample_run_has_sample",
                violation_error_message=_("Say which sample this run is of."),
            )
        ]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return address("run", self.pk)

    @property
    def case(self) -> Case | None:
        return self.sample.case if self.sample else None

    @staticmethod
    def visibility(user: User) -> Q:
        # As `run_open_to`, which would join every run to its sample and seizure just to count them.
        sample = Sample.objects.filter(pk=OuterRef("sample"))
        closed, own = sample.filter(~open_to(user, "seizure__case")), sample.filter(seizure__case__team=user.pk)
        return Q(~Exists(closed)) & (Q(personal=False) | Q(Exists(own)))


class PlannedRun(models.Model):
    """A line of the list that the instrument works through. Planning again drops the earlier lines."""

    sequence = models.ForeignKey(Sequence, models.PROTECT, related_name="planned")
    position = models.PositiveIntegerField()
    vial = models.PositiveIntegerField()
    role = models.CharField(max_length=10, choices=Run.Role)
    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True, related_name="planned_runs")
    material = models.CharField(max_length=100, blank=True, help_text=_("What is injected, if it is no sample."))
    file_name = models.CharField(max_length=100, help_text=_("Without its ending."))
    dropped = models.BooleanField(default=False)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["sequence_id", "position", "id"]
        triggers = never_changed(apart_from=("dropped",))

    def __str__(self) -> str:
        return self.file_name

    @property
    def name(self) -> str:
        """For the instrument to write into the file. It says what it is, so that the file finds its role again."""
        if self.sample:
            return self.sample.reference
        word = {"control": "QC", "calibrant": "Cal", "check": "Check standard"}.get(self.role, "Blank")
        return (
            self.material if self.material.lower().startswith(f"{word.lower()} ") else f"{word} {self.material}".strip()
        )

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "sample__seizure__case")
