"""Bring files of spectra into a library, as a job: one new version, or nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import PurePath
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import connection, transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.database.copying import insert_many
from casework.files import evidence
from casework.models import Job, User
from casework.registry import Progress
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst
from chemometrics.errors import InputError
from chemometrics.spectra import Entry, LibraryError, stream_library
from chemometrics.spectra.replicates import group_replicates, name_key
from screening.libraries.models import Library, LibraryEntry, LibraryFile, LibraryImport, LibraryVersion
from screening.libraries.services.libraries import add_version, create_library, hold, update_library

IMPORT = "libraries.import"
ROWS_AT_A_TIME = 2000
REMARKS_KEPT = 1000


@transaction.atomic
def import_new_library(
    *, actor: User, files: Sequence[File], name: str, description: str = "", is_default: bool = False, **options: Any
) -> LibraryImport:
    """A library whose only imports failed is taken up again, so that a corrected file can keep the name."""
    require_analyst(actor)
    empty = Library.objects.filter(name__iexact=name.strip(), versions=None).first()
    library = empty or create_library(actor=actor, name=name, description=description)
    return start_import(actor=actor, library=library, files=files, make_default=is_default, **options)


@transaction.atomic
def start_import(*, actor: User, library: Library, files: Sequence[File], **options: Any) -> LibraryImport:
    """The options are fields of `LibraryImport`."""
    require_analyst(actor)
    if not files:
        raise ValidationError({"files": _("Choose at least one file of spectra.")})
    started = LibraryImport(library=library, created_by=actor, **options)
    audit.create("library.uploaded", started, actor=actor)
    for file in files:
        kept = LibraryFile(imported_by=started, file=evidence.store(file), name=evidence.clean_name(file.name))
        audit.create("library.file_stored", kept, actor=actor)
    started.job = queue_job(IMPORT, actor=actor, about=library, url=started.get_absolute_url(), started=started.pk)
    started.save(update_fields=["job"])
    return started


def run_import(job: Job, progress: Progress) -> None:
    started = LibraryImport.objects.get(pk=job.arguments["started"])
    reading = _Reading(started, progress)
    try:
        _take_in(started, reading)
    except LibraryError:
        with transaction.atomic():
            audit.change("library.import_refused", started, reading.remarks(), actor=None)
        raise


@transaction.atomic
def add_entries(
    *, actor: User, library: Library, entries: Iterable[Entry], source: str, replacing: bool = False
) -> tuple[LibraryVersion, int]:
    """Write the entries as a new version. Gives that and their number."""
    require_analyst(actor)
    number, added = hold(library)[1], 0
    rows = (LibraryEntry.of(entry, library=library, since=number) for entry in entries)
    while some := list(islice(rows, ROWS_AT_A_TIME)):
        insert_many(some)
        added += len(some)
    if added > ROWS_AT_A_TIME:
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {LibraryEntry._meta.db_table}")
    counted = {"count": f"{added:,}", "source": source}
    note = ngettext("%(count)s entry from %(source)s", "%(count)s entries from %(source)s", added) % counted
    if replacing:
        note = _("Replaced by %(entries)s") % {"entries": note}
    return add_version(actor, library, growth=added, note=note, replacing=replacing), added


@transaction.atomic
def _take_in(started: LibraryImport, reading: "_Reading") -> None:
    actor, library = started.created_by, started.library
    current = hold(library)[0]
    started.refresh_from_db(fields=["version"])
    if started.version_id:
        return
    _refuse_repeats(reading.files, None if started.replace else current)
    entries = reading.entries()
    if started.replicates:
        counts = Counter(name_key(entry.name) for entry in entries)
        entries = group_replicates(reading.entries(), counts)
    if started.compound_class:
        entries = (replace(entry, compound_class=started.compound_class) for entry in entries)
    source = ", ".join(file.name for file in reading.files[:3]) + ", …" * (len(reading.files) > 3)
    replacing = started.replace and current is not None
    version, added = add_entries(actor=actor, library=library, entries=entries, source=source, replacing=replacing)
    audit.change("library.imported", started, {"version": version, "added": added} | reading.remarks(), actor=actor)
    if started.make_default:
        update_library(actor=actor, library=library, is_default=True)


def _refuse_repeats(files: Sequence[LibraryFile], version: LibraryVersion | None) -> None:
    """The same file twice would give every one of its entries a twin."""
    seen: dict[int, str] = {}
    if version:
        earlier = LibraryFile.objects.filter(
            imported_by__library=version.library_id, imported_by__version__number__gte=version.first_number
        )
        seen = dict(earlier.values_list("file", "name"))
    for file in files:
        if file.file_id in seen:
            raise InputError(
                _("%(file)s was imported already, as %(twin)s. To read it again, replace the entries.")
                % {"file": file.name, "twin": seen[file.file_id]}
            )
        seen[file.file_id] = file.name


class _Reading:
    """Reads an import's files, and collects what is wrong with all of them."""

    def __init__(self, started: LibraryImport, progress: Progress) -> None:
        self.files = list(started.files.select_related("file"))
        self.skip, self.progress = started.skip_bad_records, progress
        self.problems: list[str] = []
        self.warnings: list[str] = []

    def remarks(self) -> dict[str, list[str]]:
        return {"problems": self.problems, "warnings": self.warnings[:REMARKS_KEPT]}

    def entries(self) -> Iterator[Entry]:
        self.problems, self.warnings = [], []
        total, done, count, refused = sum(file.file.size for file in self.files) or 1, 0, 0, False
        for file in self.files:
            problems: list[str] = []
            warnings: list[str] = []
            try:
                with evidence.verified_path(file.file).open("rb") as stored:
                    skip = problems.append if self.skip else None
                    name = PurePath(file.name).stem
                    for entry in stream_library(
                        stored, settings.LEGACY_ENCODING, name=name, warn=warnings.append, skip=skip
                    ):
                        if (count := count + 1) % 500 == 1:
                            self.progress((done + stored.tell()) / total, _("Reading the spectra"))
                        yield entry
            except InputError as error:
                problems, refused = list(getattr(error, "problems", [str(error)])), True
            done += file.file.size
            self.problems += [f"{file.name}: {problem}" for problem in problems]
            self.warnings += [f"{file.name}: {warning}" for warning in warnings]
        if refused:
            raise LibraryError(self.problems)
