"""Libraries and their entries, and the index of each version."""

from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import Any

from django.db.models import Case, Exists, F, OuterRef, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce, Upper
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.models import User
from chemometrics.spectra import Index, Match, Spectrum, identify
from chemometrics.spectra.packing import unpack
from screening.libraries.models import Classification, CompoundClass, Library, LibraryEntry, LibraryVersion


def current_versions() -> QuerySet[LibraryVersion]:
    """The newest version of each library, unless it is empty. The default library's comes first."""
    newest = LibraryVersion.objects.filter(library=OuterRef("library")).order_by("-number").values("pk")[:1]
    versions = LibraryVersion.objects.filter(pk=Subquery(newest), size__gt=0).select_related("library")
    return versions.order_by("-library__is_default", "library__name")


def version_choices() -> list[tuple[int, str]]:
    return [(version.pk, _label(version)) for version in prepared.fetch(current_versions)]


def default_version() -> int | None:
    return current_versions().filter(library__is_default=True).values_list("pk", flat=True).first()


def libraries_for(user: User) -> QuerySet:
    """Each with its newest version's `version_id`, `version_number` and `size`."""
    newest = LibraryVersion.objects.filter(library=OuterRef("pk")).order_by("-number")[:1]
    columns = {"version_id": "pk", "version_number": "number", "size": "size"}
    return Library.objects.visible_to(user).annotate(**{name: newest.values(own) for name, own in columns.items()})


def _namesakes() -> QuerySet[Classification]:
    return Classification.objects.alias(key=Upper("name")).filter(key=Upper(OuterRef("name")))


def classifications(user: User) -> QuerySet[Classification]:
    """Those that count."""
    return Classification.objects.visible_to(user).filter(~Exists(_namesakes().filter(pk__gt=OuterRef("pk"))))


def with_classes(compounds: QuerySet[Any]) -> QuerySet[Any]:
    """Rows with a `name`, each with `classed_as`, `schedule` and `classed`: whether the laboratory has classed it.

    The laboratory's word comes before a library's, except that a library's internal marker stays one.
    """
    newest, marker = _namesakes().order_by("-id"), CompoundClass.INTERNAL_MARKER
    said = Subquery(newest.values("compound_class")[:1])
    classed_as: Any = Coalesce(said, Value(CompoundClass.UNCLASSIFIED))
    if hasattr(compounds.model, "compound_class"):
        classed_as = Case(When(compound_class=marker, then=Value(marker)), default=Coalesce(said, F("compound_class")))
    schedule = Coalesce(Subquery(newest.values("schedule")[:1]), Value(""))
    return compounds.annotate(classed_as=classed_as, schedule=schedule, classed=Exists(newest))


def without_spectra(entries: QuerySet[LibraryEntry]) -> QuerySet[LibraryEntry]:
    return entries.defer("peaks", "replicates")


def history(entry: LibraryEntry) -> list[LibraryEntry]:
    """Every row that has stood for this entry, newest first."""
    rows = [entry]
    while newer := without_spectra(LibraryEntry.objects.filter(supersedes=rows[0])).first():
        rows.insert(0, newer)
    while rows[-1].supersedes_id:
        rows.append(without_spectra(LibraryEntry.objects.all()).get(pk=rows[-1].supersedes_id))
    return rows


def is_current(entry: LibraryEntry) -> bool:
    version = entry.library.current
    return version is not None and version.entries.filter(pk=entry.pk).exists()


def index_of(version: LibraryVersion | int) -> tuple[Index, list[int]]:
    """The version's index, and the id of the entry at each of its places. A process keeps the last two."""
    version = version if isinstance(version, LibraryVersion) else LibraryVersion.objects.get(pk=version)
    return _index(version, version.created_at)


def search(version: LibraryVersion, spectrum: Spectrum, top: int = 10) -> list[tuple[LibraryEntry, Match]]:
    """The entries that are most like a pure spectrum, best first."""
    index, ids = index_of(version)
    matches = identify(index, *spectrum, top=top)
    entries = LibraryEntry.objects.in_bulk([ids[match.entry] for match in matches])
    return [(entries[ids[match.entry]], match) for match in matches]


@lru_cache(maxsize=2)
def _index(version: LibraryVersion, created_at: datetime) -> tuple[Index, list[int]]:
    """The time is part of the key because a restored database uses ids again."""
    ids: list[int] = []

    def spectra() -> Iterator[Spectrum]:
        for pk, peaks in version.entries.order_by("pk").values_list("pk", "peaks").iterator(2000):
            ids.append(pk)
            yield unpack(peaks)[0]

    return Index(spectra()), ids


def _label(version: LibraryVersion) -> str:
    unsaid = version.library.simulated and "simulated" not in version.library.name.lower()
    return _("%(version)s (simulated)") % {"version": version} if unsaid else str(version)
