"""Make, rename and export libraries, and number their versions."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.models import User
from casework.services import audit
from casework.services.permissions import require_analyst
from chemometrics.spectra import FORMATS, Entry, write_library
from screening.libraries.models import Library, LibraryVersion

# Above the id of any record that screening locks.
_LOCKS = 2**55


@transaction.atomic
def create_library(
    *, actor: User, name: str, description: str = "", is_default: bool = False, simulated: bool = False
) -> Library:
    require_analyst(actor)
    _make_room(actor, is_default, None)
    library = Library(name=name.strip(), description=description, is_default=is_default, simulated=simulated)
    audit.create("library.created", library, actor=actor)
    return library


@transaction.atomic
def update_library(*, actor: User, library: Library, **changes: Any) -> Library:
    """Its name, its description, and whether it is the default."""
    require_analyst(actor)
    _make_room(actor, changes.get("is_default", False), library.pk)
    audit.change("library.changed", library, changes, actor=actor)
    return library


def hold(library: Library) -> tuple[LibraryVersion | None, int]:
    """Keep others from changing the library until this transaction ends. Gives its version, and the next number."""
    hold_until_commit(Lock.SCREENING, _LOCKS + library.pk)
    current = library.current
    return current, current.number + 1 if current else 1


def add_version(actor: User, library: Library, *, growth: int, note: str, replacing: bool = False) -> LibraryVersion:
    """Close the version whose rows were just written under `hold`."""
    current, number = hold(library)
    kept = None if replacing else current
    version = LibraryVersion(
        library=library,
        number=number,
        first_number=kept.first_number if kept else number,
        size=(kept.size if kept else 0) + growth,
        note=note,
        created_by=actor,
    )
    audit.create("library.version_made", version, actor=actor)
    return version


def export_version(*, actor: User, version: LibraryVersion, form: str) -> tuple[str, Iterator[str]]:
    """A file's name, and its text."""
    if form not in FORMATS:
        raise ValidationError(_("The formats are %(formats)s.") % {"formats": ", ".join(FORMATS)})
    with transaction.atomic():
        audit.record("library.exported", version, actor=actor, after={"format": form})
    entries = (row.as_entry() for row in version.entries.order_by("pk").iterator(500))
    marked = map(_marked, entries) if version.library.simulated else entries
    return f"{version.library} {version.number}.{FORMATS[form].extension}", write_library(marked, form)


def _marked(entry: Entry) -> Entry:
    return entry if "simulated" in entry.comment.lower() else replace(entry, comment=f"Simulated. {entry.comment}")


def _make_room(actor: User, for_default: bool, pk: int | None) -> None:
    """Take turns over names and the default, and take the default from whichever other library has it."""
    hold_until_commit(Lock.SCREENING, _LOCKS)
    for other in Library.objects.filter(is_default=True).exclude(pk=pk or 0) if for_default else ():
        audit.change("library.changed", other, {"is_default": False}, actor=actor)
