"""What the check of a bundle finds, and what an analysis needs to take part in it. None of this needs Django.

An analysis puts a module `recomputing.py` beside its report section, where the checker finds it. That module has:

    SECTION                                 the section's name in `registry.report_sections`
    recompute(disclosed, files, outcome)    from the section's `disclosed`, and the bundle's files by their SHA-256
    printed(disclosed)                      the `Passage`s that the PDF must hold
"""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chemometrics.computation import CURRENT, UnknownVersion
from chemometrics.errors import InputError
from chemometrics.release import stages_in

# A damaged zip provokes these, by offsets that no file has, or by data that does not unpack.
PROVOKED = (None, errno.EINVAL, errno.EOVERFLOW)


class BrokenBundle(Exception):
    """The bundle does not hold, and checking cannot go on."""


class CannotCheck(Exception):
    """This machine or this release cannot go on checking. That says nothing against the bundle."""


@dataclass
class Outcome:
    report: str = ""
    fingerprint: str = ""
    faults: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    attested: list[str] = field(default_factory=list)
    """What rests on the laboratory's signature alone."""
    notes: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    """Why something that should be checked could not be, on this machine."""
    cautions: list[str] = field(default_factory=list)
    """The notes that a reader must not miss, even if the bundle holds."""
    about: dict[str, Any] = field(default_factory=dict)
    """What the report says of itself: title, case, laboratory, signers, date, findings and reservations."""
    signer_checked: bool = False

    @property
    def holds(self) -> bool:
        return not self.faults and not self.unchecked


@dataclass(frozen=True)
class Passage:
    """Texts that follow one another in the PDF, with at most `gap` other characters between any two."""

    what: str
    parts: Sequence[str]
    gap: int = 0
    barriers: Sequence[str] = ()
    """Texts that a gap may not hold, such as the title of another sample's finding."""


def raise_if_machine_failed(error: BaseException | None) -> None:
    """The readers put any failure down to the file, and chain its cause."""
    while error is not None:
        if isinstance(error, MemoryError):
            raise CannotCheck("The memory ran out. Close other programs, or use a larger machine.") from error
        if isinstance(error, ImportError):
            raise CannotCheck(f"A library did not load ({str(error)[:200]}). Install Samebatch again.") from error
        if isinstance(error, OSError) and error.errno not in PROVOKED:
            raise CannotCheck(
                f"This machine refused: {error.strerror}. It needs a temporary folder with room; TMPDIR names another."
            ) from error
        error = error.__cause__ or error.__context__


@contextmanager
def recomputing(name: str, outcome: Outcome) -> Iterator[None]:
    """One result that cannot be recomputed does not keep the others from it."""
    try:
        yield
    except UnknownVersion as error:
        outcome.unchecked.append(f"{name}: {error}")
    except InputError as error:
        raise_if_machine_failed(error)
        outcome.faults.append(f"{name} cannot be recomputed: {error}")


def raw_file(files: dict[str, Path], sha256: str) -> Path:
    if sha256 not in files:
        raise InputError("The bundle lacks its raw file.")
    return files[sha256]


def version_of(software_version: str, stage: str, known: int = 1) -> int:
    """From a stamp such as “0.1.0, screening 1, reading 2”. A stage that it does not name had its first version."""
    named = stages_in(software_version)
    if named.get(stage, 1) > known:
        raise UnknownVersion(f"It was made by {stage} {named[stage]}, from a later release. Install a newer Samebatch.")
    return named.get(stage, 1)


def reading_of(software_version: str, stage: str, known: int = 1) -> int:
    """The readers' version, for a result of a stage that this release has."""
    version_of(software_version, stage, known)
    return version_of(software_version, "reading", CURRENT["reading"])


def agrees(stated: float | None, found: float | None, tolerance: float) -> bool:
    return stated is found if stated is None or found is None else abs(stated - found) <= tolerance


def chance(probability: float) -> str:
    """As reports print it: never rounded up to certainty."""
    return "> 0.999" if probability > 0.999 else f"{probability:.3f}"


def listing(names: Sequence[str]) -> str:
    """As a report's first page ends a sentence with them. From the colon to the stop, no name can be added unseen."""
    return f": {'; '.join(dict.fromkeys(names))}."
