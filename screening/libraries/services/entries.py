"""Add, change and withdraw single entries."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.files import evidence
from casework.models import Job, Run, User
from casework.services import audit
from casework.services.permissions import require_analyst, require_reason
from chemometrics.formats.limits import MAX_TIME_S
from chemometrics.spectra import Entry, Spectrum, mean_spectrum
from chemometrics.spectra.packing import pack
from chemometrics.spectra.replicates import MAX_REPLICATES, name_key
from screening.libraries.measured import is_simulated, spectra_in_files, spectrum_of_run
from screening.libraries.models import DETAILS, CompoundClass, Library, LibraryEntry, SpectrumSource
from screening.libraries.selectors import history, is_current, with_classes
from screening.libraries.services.classes import class_compound
from screening.libraries.services.libraries import add_version, hold

EDITABLE = (*DETAILS, "synonyms")


@transaction.atomic
def change_entry(*, actor: User, entry: LibraryEntry, reason: str = "", **changes: Any) -> LibraryEntry:
    """The row that supersedes it; or itself, if nothing differs. A new class also counts for earlier hits."""
    require_analyst(actor)
    now = with_classes(LibraryEntry.objects.filter(pk=entry.pk)).values_list("classed_as", flat=True).get()
    if changes.get("compound_class", now) not in (now, CompoundClass.INTERNAL_MARKER):
        class_compound(actor=actor, name=changes.get("name", entry.name), compound_class=changes["compound_class"])
    if "synonyms" in changes:
        changes["synonyms"] = changes["synonyms"].replace("\r\n", "\n")
    changes = {name: value for name, value in changes.items() if value != getattr(entry, name)}
    if not changes:
        return entry
    fields: list[Any] = [LibraryEntry._meta.get_field(name) for name in changes]
    note = _("%(name)s: changed %(fields)s") % {
        "name": entry,
        "fields": ", ".join(str(field.verbose_name) for field in fields),
    }
    new = LibraryEntry.of(entry.as_entry())
    vars(new).update(changes)
    before = {name: getattr(entry, name) for name in changes}
    details = {"before": before, "after": changes, "reason": reason}
    return _write(actor, entry.library, new, entry, note, "library_entry.changed", **details)


@transaction.atomic
def withdraw_entry(*, actor: User, entry: LibraryEntry, reason: str) -> LibraryEntry:
    require_analyst(actor)
    note = _("%(name)s: taken out") % {"name": entry}
    new = LibraryEntry.of(entry.as_entry(), withdrawn=True)
    return _write(actor, entry.library, new, entry, note, "library_entry.withdrawn", reason=require_reason(reason))


@transaction.atomic
def add_replicates(*, actor: User, entry: LibraryEntry, files: Sequence[File]) -> LibraryEntry:
    """Every spectrum in the files becomes a replicate of the entry."""
    require_analyst(actor)
    spectra = spectra_in_files(files)
    new = _extended(actor, entry, spectra)
    kept = {evidence.store(file).sha256: evidence.clean_name(file.name) for file in files}
    audit.record("library_entry.files_stored", new, actor=actor, after={"files": kept})
    return new


@transaction.atomic
def add_from_run(
    *, actor: User, library: Library, run: Run, rt_s: float, name: str, ion: int | None = None, **details: Any
) -> LibraryEntry:
    """Add the spectrum of the peak nearest to a time: as a replicate of the entry of that name, else as a new entry.

    `details` are a new entry's other fields.
    """
    require_analyst(actor, run.case)
    if is_simulated(run) and not library.simulated:
        raise ValidationError({"library": _("This run is simulated, so its spectra go only into a simulated library.")})
    peak = spectrum_of_run(run, rt_s, ion)
    if peak.saturated:
        raise ValidationError(_("The detector was saturated all through this peak. Use a weaker injection."))
    current = hold(library)[0]
    candidates = current.entries.filter(name__iexact=" ".join(name.split())) if current else ()
    namesakes = [entry for entry in candidates if name_key(entry.name) == name_key(name)]
    if len(namesakes) > 1:
        raise ValidationError({"name": _("Several entries have this name. Rename one of them first.")})
    if namesakes:
        taken = SpectrumSource.objects.filter(entry__in=history(namesakes[0]), run__file=run.file)
        if taken.filter(first_s__lte=peak.last_s, last_s__gte=peak.first_s).exists():
            raise ValidationError(_("The entry already holds this peak. A replicate must be another injection."))
        new = _extended(actor, namesakes[0], [peak.spectrum])
    else:
        new = LibraryEntry.of(Entry(" ".join(name.split()), *peak.spectrum, rt_s=round(peak.rt_s, 2), **details))
        _write(actor, library, new, None, _("%(name)s: added from a run") % {"name": new}, "library_entry.added")
    source = SpectrumSource(entry=new, run=run, rt_s=peak.rt_s, first_s=peak.first_s, last_s=peak.last_s)
    audit.create("library_entry.taken_from_run", source, actor=actor, case=run.case)
    return new


def _extended(actor: User, entry: LibraryEntry, more: Sequence[Spectrum]) -> LibraryEntry:
    old = entry.as_entry()
    spectra = (*old.spectra, *more)
    if len(spectra) > MAX_REPLICATES:
        raise ValidationError(_("An entry holds at most %(most)s spectra.") % {"most": MAX_REPLICATES})
    if len({pack([spectrum]) for spectrum in spectra}) < len({pack([own]) for own in old.spectra}) + len(more):
        raise ValidationError(_("The entry would hold one spectrum twice. A replicate must be another measurement."))
    mz, intensity = mean_spectrum(spectra)
    new = LibraryEntry.of(replace(old, mz=mz, intensity=intensity, replicates=spectra))
    note = ngettext("%(name)s: %(count)s replicate added", "%(name)s: %(count)s replicates added", len(more))
    note %= {"name": entry, "count": len(more)}
    return _write(actor, entry.library, new, entry, note, "library_entry.replicates_added")


def _write(
    actor: User, library: Library, new: LibraryEntry, old: LibraryEntry | None, note: str, action: str, **event: Any
) -> LibraryEntry:
    # A large import holds the library for minutes, which a page should not wait for.
    if library.imports.filter(job__state=Job.State.RUNNING).exists():
        raise ValidationError(_("An import into this library is under way. Try again when it is done."))
    new.library, new.since, new.supersedes = library, hold(library)[1], old
    if old and not is_current(old):
        raise ValidationError(_("This entry has been changed or taken out since. Open the library's newest version."))
    _check(new)
    new.save()
    audit.record(action, new, actor=actor, **event)
    add_version(actor, library, growth=(old is None) - new.withdrawn, note=note)
    return new


def _check(entry: LibraryEntry) -> None:
    faults = {}
    for name in ("rt_s", "retention_index", "relative_retention"):
        value = getattr(entry, name)
        if value is not None and not (math.isfinite(value) and 0 < value <= MAX_TIME_S):
            faults[name] = _("Give a number above 0 and up to %(most)s, or leave it empty.") % {"most": MAX_TIME_S}
    entry.inchikey = entry.inchikey.upper()
    if not re.fullmatch(r"([A-Z]{14}(-[A-Z]{10}(-[A-Z])?)?)?", entry.inchikey):
        faults["inchikey"] = _("An InChIKey has 14 letters, a hyphen, 10 letters, a hyphen and one more.")
    if not re.fullmatch(r"([0-9]{2,7}-[0-9]{2}-[0-9])?", entry.cas):
        faults["cas"] = _("A CAS number looks like 50-36-2.")
    if faults:
        raise ValidationError(faults)
    entry.full_clean()
