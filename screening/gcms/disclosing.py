"""What `recomputing` needs of a screening. Libraries are licensed, so only the entries of its hits are given."""

from collections.abc import Sequence
from typing import Any

from casework.models import Run
from casework.registry.sections import Scope
from screening.gcms.examining import is_undecided
from screening.gcms.models import Hit, Screening
from screening.libraries.models import CompoundClass, LibraryEntry, LibraryVersion
from screening.wording import Held, named

_OF_HIT = "name rt_s start_s end_s score forward reverse basis on_time removed restored state peaks runners_up"
_OF_ENTRY = ("name", "compound_class", "rt_s", "retention_index", "relative_retention")


def subtracted(scope: Scope, screening: Screening) -> list[Run | None]:
    """The first and the second subtrahend, unless they are of a sample outside the report."""
    others = (screening.subtrahend, screening.second_subtrahend)
    ours = {None, *(sample.pk for sample in scope.samples)}
    return [other if other and other.sample_id in ours else None for other in others]


def of(scope: Scope, samples: Sequence[Held], screenings: Sequence[Screening], hits: Sequence[Hit]) -> dict[str, Any]:
    versions = dict.fromkeys(screening.version for screening in screenings)
    return {
        "samples": {held.sample.pk: held.disclosed() for held in samples},
        "libraries": {
            version.pk: _library(version, [hit.entry for hit in hits if hit.screening.version_id == version.pk])
            for version in versions
        },
        "screenings": {screening.pk: _screening(scope, screening) for screening in screenings},
        "screening_hits": [_hit(hit) for hit in hits],
    }


def _library(version: LibraryVersion, entries: Sequence[LibraryEntry]) -> dict[str, Any]:
    """Which marker anchors the retention times depends on the others, so those are given without their spectra."""
    markers = version.entries.filter(compound_class=CompoundClass.INTERNAL_MARKER).values("pk", *_OF_ENTRY)
    given = {marker.pop("pk"): marker | {"mz": [], "intensity": []} for marker in map(dict, markers)}
    for entry in entries:
        spectrum = {name: values.tolist() for name, values in entry.spectrum._asdict().items()}
        given[entry.pk] = {name: getattr(entry, name) for name in _OF_ENTRY} | spectrum
    return {"name": str(version), "size": version.size, "entries": given}


def _screening(scope: Scope, screening: Screening) -> dict[str, Any]:
    first, second = (other and other.file.sha256 for other in subtracted(scope, screening))
    return {
        "sample": str(screening.run.sample_id),
        "file": screening.run.file.sha256,
        "subtracted": first,
        "second_subtracted": second,
        "withheld": bool((screening.subtrahend_id and not first) or (screening.second_subtrahend_id and not second)),
        "library": str(screening.version_id),
        "settings": screening.settings,
        "software_version": screening.software_version,
        "peaks": len(screening.components),
        "current": getattr(screening, "current", False),
    }


def _hit(hit: Hit) -> dict[str, Any]:
    screening, decisions = hit.screening, hit.decisions.all()
    return {name: getattr(hit, name) for name in _OF_HIT.split()} | {
        "label": named(hit),
        "weak": hit.is_weak,
        "undecided": is_undecided(hit),
        "screening": str(screening.pk),
        "entry": str(hit.entry_id),
        "sample": str(hit.run.sample),
        "run": hit.run.pk,
        "library": str(screening.version),
        "settings": screening.settings,
        "subtracted": screening.subtrahend_id is not None,
        "software_version": screening.software_version,
        "reason": decisions[0].reason if decisions else "",
    }
