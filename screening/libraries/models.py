"""Libraries, their frozen versions, and the entries that those share."""

from typing import Any

from django.contrib.postgres.indexes import HashIndex
from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Upper
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.models import EvidenceFile, Job, Run, User
from casework.models.base import Gate, LaboratoryRecord, never_changed, never_deleted, run_open_to
from chemometrics.spectra.entry import Entry, Spectrum
from chemometrics.spectra.packing import pack, unpack

# The fields that a row and a `chemometrics.spectra.Entry` have in common.
DETAILS = (
    *("name", "compound_class", "rt_s", "retention_index", "relative_retention"),
    *("formula", "inchikey", "cas", "comment"),
)


class CompoundClass(models.TextChoices):
    DRUG = "drug", _("Drug")
    ADULTERANT = "adulterant", _("Adulterant")
    INTERNAL_MARKER = "internal marker", _("Internal marker")
    DILUENT = "diluent", _("Diluent")
    PRECURSOR = "precursor", _("Precursor")
    OTHER = "other", _("Other substance")
    UNCLASSIFIED = "unclassified", _("Unclassified")


class Classed:
    """A compound's record. `selectors.with_classes` gives it the laboratory's `classed_as` and `schedule`."""

    schedule = ""

    @property
    def class_now(self) -> str:
        return str(vars(self).get("classed_as") or getattr(self, "compound_class", CompoundClass.UNCLASSIFIED))

    @property
    def class_label(self) -> str:
        return str(CompoundClass(self.class_now).label)

    @property
    def may_be_drug(self) -> bool:
        return bool(self.schedule) or self.class_now in ("drug", "precursor", "unclassified")


class Classification(LaboratoryRecord):
    """The laboratory's word on a compound, in every library, list and result. Of a name, the newest counts."""

    name = models.CharField(_("name"), max_length=1000)
    compound_class = models.CharField(_("class"), max_length=20, choices=CompoundClass)
    schedule = models.CharField(_("legal schedule"), max_length=200, blank=True)
    file = models.ForeignKey(EvidenceFile, models.PROTECT, null=True, blank=True, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        indexes = [HashIndex(Upper("name"), name="classes_by_name")]

    def __str__(self) -> str:
        return self.name


class Library(LaboratoryRecord):
    name = models.CharField(_("name"), max_length=80)
    description = models.TextField(_("description"), blank=True, help_text=_("Where it comes from, and its licence."))
    is_default = models.BooleanField(
        _("screen with it by default"), default=False, help_text=_("Uploads are screened with its newest version.")
    )
    simulated = models.BooleanField(default=False, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "libraries"
        triggers = never_deleted()
        constraints = [
            models.UniqueConstraint(
                Upper("name"),
                name="one_library_per_name",
                violation_error_message=_("There is already a library of this name."),
            ),
            models.UniqueConstraint(fields=["is_default"], condition=Q(is_default=True), name="one_default_library"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("library", args=[self.pk])

    @property
    def current(self) -> "LibraryVersion | None":
        return self.versions.order_by("-number").first()


class LibraryVersion(LaboratoryRecord):
    """It holds no rows of its own: its entries are those made from `first_number` to `number` and not yet replaced."""

    library = models.ForeignKey(Library, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    first_number = models.PositiveIntegerField(help_text="The version that last replaced the whole library.")
    size = models.PositiveIntegerField(help_text="How many entries it has.")
    note = models.TextField(help_text="What changed.")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        constraints = [models.UniqueConstraint(fields=["library", "number"], name="one_library_version_per_number")]

    def __str__(self) -> str:
        return gettext("%(library)s, version %(number)s") % {"library": self.library, "number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("library-version", args=[self.pk])

    @property
    def entries(self) -> QuerySet["LibraryEntry"]:
        successors = LibraryEntry.objects.filter(supersedes=OuterRef("pk"), since__lte=self.number)
        made = LibraryEntry.objects.filter(library=self.library_id, since__range=(self.first_number, self.number))
        return made.filter(~Exists(successors), withdrawn=False)


class LibraryEntry(Classed, LaboratoryRecord):
    """A change is a new row that supersedes this one, and so is taking it out of the library."""

    library = models.ForeignKey(Library, models.PROTECT, related_name="+")
    since = models.PositiveIntegerField(help_text="The number of the version that made this row.")
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="superseded_by")
    withdrawn = models.BooleanField(default=False)

    name = models.CharField(_("name"), max_length=1000)
    compound_class = models.CharField(
        _("class"), max_length=20, choices=CompoundClass, default=CompoundClass.UNCLASSIFIED
    )
    rt_s = models.FloatField(_("retention time (s)"), null=True, blank=True)
    retention_index = models.FloatField(
        _("retention index"), null=True, blank=True, help_text=_("On the scale of the alkanes.")
    )
    relative_retention = models.FloatField(
        _("relative retention"), null=True, blank=True, help_text=_("Its time divided by the internal marker's.")
    )
    formula = models.TextField(_("formula"), blank=True)
    inchikey = models.CharField("InChIKey", max_length=27, blank=True)
    cas = models.CharField(_("CAS number"), max_length=12, blank=True)
    synonyms = models.TextField(_("synonyms"), blank=True, help_text=_("One on each line."))
    comment = models.TextField(_("comment"), blank=True)

    peaks = models.BinaryField(help_text="The spectrum that is searched: the mean, where there are replicates.")
    replicates = models.BinaryField(blank=True)
    spectrum_count = models.PositiveSmallIntegerField(default=1)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["name", "id"]
        verbose_name_plural = "library entries"
        triggers = never_changed()
        indexes = [models.Index(fields=["library", "since"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("library-entry", args=[self.pk])

    @classmethod
    def of(cls, entry: Entry, **more: Any) -> "LibraryEntry":
        return cls(
            **{name: getattr(entry, name) for name in DETAILS},
            synonyms="\n".join(entry.synonyms),
            peaks=pack([Spectrum(entry.mz, entry.intensity)]),
            replicates=pack(entry.replicates),
            spectrum_count=len(entry.spectra),
            **more,
        )

    @property
    def spectrum(self) -> Spectrum:
        return unpack(self.peaks)[0]

    def as_entry(self) -> Entry:
        mz, intensity = self.spectrum
        details = {name: getattr(self, name) for name in DETAILS}
        synonyms = tuple(filter(None, map(str.strip, self.synonyms.split("\n"))))
        return Entry(mz=mz, intensity=intensity, synonyms=synonyms, replicates=unpack(self.replicates), **details)


class SpectrumSource(models.Model):
    """The run that a spectrum was taken from. All staff see the entry, but only those who see the run see this."""

    entry = models.ForeignKey(LibraryEntry, models.PROTECT, related_name="+")
    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    rt_s = models.FloatField()
    first_s = models.FloatField()
    last_s = models.FloatField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"{self.run} at {self.rt_s:.1f} s"

    @staticmethod
    def visibility(user: User) -> Q:
        return run_open_to(user, "run")


class LibraryImport(LaboratoryRecord):
    library = models.ForeignKey(Library, models.PROTECT, related_name="imports")
    replace = models.BooleanField(_("replace the library's entries"), default=False)
    replicates = models.BooleanField(_("records that share a name are replicates"), default=False)
    skip_bad_records = models.BooleanField(_("list bad records and import the rest"), default=False)
    compound_class = models.CharField(_("class"), max_length=20, choices=CompoundClass, blank=True)
    make_default = models.BooleanField(default=False, help_text="The library becomes the default once this is in.")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    job = models.OneToOneField(Job, models.PROTECT, null=True, blank=True, related_name="+")
    version = models.OneToOneField(LibraryVersion, models.PROTECT, null=True, blank=True, related_name="imported_by")
    added = models.PositiveIntegerField(default=0)
    problems = models.JSONField(default=list, blank=True, help_text="Each bad record, with its line.")
    warnings = models.JSONField(default=list, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("job", "version", "added", "problems", "warnings"))

    def __str__(self) -> str:
        return gettext("Import into %(library)s") % {"library": self.library}

    def get_absolute_url(self) -> str:
        return reverse("library-import", args=[self.pk])


class LibraryFile(LaboratoryRecord):
    """One of an import's files, kept as it came."""

    imported_by = models.ForeignKey(LibraryImport, models.PROTECT, related_name="files")
    file = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return self.name
