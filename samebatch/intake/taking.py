"""Take a folder's runs through the same service as the upload page.

The database is the only memory of what was taken, so the intake may be stopped and started at any moment.
"""

import hashlib
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import IO

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File
from django.db.models import Q
from django.utils import timezone

from casework import registry
from casework.files import evidence
from casework.models import Run, User
from casework.selectors.placing import cautions, material_of
from casework.selectors.runs import analyses_of
from casework.services.permissions import require_officer
from casework.services.runs import kind_of, upload_run
from chemometrics.errors import InputError
from samebatch.intake.choices import with_defaults
from samebatch.intake.folder import Entry, Folder
from samebatch.intake.matching import Place, Unmatched, place_of
from samebatch.intake.sheet import Line, Sheet, path_key

TRY_AGAIN_S = 60.0


class Status(StrEnum):
    TAKEN = "taken"
    WOULD_TAKE = "would be taken"
    HERE = "already here"
    NO_RUN = "not a run"
    WRITING = "still being written"
    UNMATCHED = "not matched"
    UNREADABLE = "unreadable"
    REFUSED = "refused"
    ABSENT = "not in the folder"


DEALT_WITH = (Status.TAKEN, Status.WOULD_TAKE, Status.HERE, Status.NO_RUN)


@dataclass(frozen=True)
class Outcome:
    file: str
    status: Status
    detail: str = ""
    run: int | None = None
    sample: int | None = None
    role: str | None = None


@dataclass(frozen=True)
class Orders:
    """Without a `sequence` here or in the sheet, each folder of runs is one."""

    user: str
    kind: str = ""
    options: Mapping[str, int] = field(default_factory=dict)
    sequence: str | None = None
    material: str = ""
    settle_s: float = 10.0
    loose: bool = False
    dry_run: bool = False
    instrument: str = ""


@dataclass(frozen=True)
class Contents:
    sha256: str
    file_name: str
    notes: Sequence[str]
    kind: str = ""
    name_in_file: str = ""
    acquired_at: datetime | None = None


@dataclass
class Known:
    """What has been learnt of an entry since it last changed."""

    entry: Entry
    contents: Contents | None = None
    outcome: Outcome | None = None
    holds_until: float = 0.0


class Intake:
    def __init__(self, folder: Folder, orders: Orders) -> None:
        self.folder, self.orders = folder, orders
        self._known: dict[str, Known] = {}

    def account(self) -> User:
        """Read anew for each round, so that an account which is disabled takes in no more."""
        user = User.objects.filter(username__iexact=self.orders.user).first()
        if user is None or not user.is_active:
            raise InputError(f"There is no active account named {self.orders.user!r}.")
        try:
            require_officer(user)
        except PermissionDenied as refusal:
            raise InputError(f"{user.username} may not upload runs. {refusal}") from refusal
        return user

    def round(self, lines: Sequence[Line] = ()) -> Iterator[Outcome]:
        """Look at the folder once, take what is ready, and say how each file stands."""
        user, settled_before = self.account(), time.monotonic() - self.orders.settle_s
        entries, earlier = self.folder.look(), self._known
        self._known = {
            str(entry.path): known if (known := earlier.get(str(entry.path))) and known.entry is entry else Known(entry)
            for entry in entries
        }
        sheet = Sheet(lines, [entry.name for entry in entries if entry.is_run])
        for known in self._known.values():
            if not known.entry.is_run:
                yield Outcome(known.entry.name, Status.NO_RUN)
            elif known.entry.unchanged_since >= settled_before:
                yield Outcome(known.entry.name, Status.WRITING)
            else:
                if known.outcome is None or time.monotonic() >= known.holds_until:
                    known.outcome, holds_for_s = self._attempt(user, known, sheet)
                    known.holds_until = time.monotonic() + holds_for_s
                yield known.outcome
        for name, cause in self.folder.unreadable.items():
            yield Outcome(name, Status.UNREADABLE, cause)
        for line in sheet.without_file:
            yield Outcome(line.file, Status.ABSENT, f"Row {line.row} of the sheet names it.")

    def _attempt(self, user: User, known: Known, sheet: Sheet) -> tuple[Outcome, float]:
        """The outcome, and for how long it holds if the file does not change."""
        name = known.entry.name
        try:
            return self._take(user, known, sheet), float("inf")
        except _Changed:
            return Outcome(name, Status.WRITING), 0.0
        except Unmatched as why:
            return Outcome(name, Status.UNMATCHED, str(why)), self.orders.settle_s
        except InputError as error:
            return Outcome(name, Status.UNREADABLE, str(error)), float("inf")
        except OSError as error:
            return Outcome(name, Status.UNREADABLE, f"The file cannot be copied: {error.strerror}."), TRY_AGAIN_S
        except (ValidationError, PermissionDenied) as refusal:
            detail = " ".join(refusal.messages) if isinstance(refusal, ValidationError) else str(refusal)
            return Outcome(name, Status.REFUSED, detail), TRY_AGAIN_S

    def _take(self, user: User, known: Known, sheet: Sheet) -> Outcome:
        entry = known.entry
        # A copy is read and stored, so that the bytes cannot change between their hash and the store.
        with tempfile.NamedTemporaryFile(prefix="samebatch-intake-") as copy:
            copied = known.contents is None
            contents = known.contents or _copy(entry, copy)
            # Voided and moved runs count, or a correction would be undone by the next round.
            same = list(Run.objects.visible_to(user).filter(file__sha256=contents.sha256))
            if twin := next((run for run in same if run.file_name == contents.file_name), None) or _taken_in_part(
                user, entry, contents
            ):
                return _here(entry, twin)
            known.contents = contents = known.contents or self._read(contents, copy)
            try:
                place = place_of(user, entry.name, contents.name_in_file, sheet, loose=self.orders.loose)
            except Unmatched:
                if same:
                    return _here(entry, same[0])
                raise
            if twin := next((run for run in same if place.sample in (None, run.sample)), None):
                return _here(entry, twin)
            unordered = place.sequence or self.folder.sequence_of(entry)
            sequence = unordered if self.orders.sequence is None else self.orders.sequence
            _require_new_injection(user, contents, place, sequence.strip())
            if not copied:
                _copy(entry, copy)
            return self._upload(user, entry, contents, place, sequence, File(copy))

    def _read(self, contents: Contents, copy: IO[bytes]) -> Contents:
        """A file that cannot be read may be unfinished, so it is left in the folder and not stored as a failed run."""
        kind = kind_of(File(copy), self.orders.options, self.orders.kind)
        reader = registry.run_kinds[kind]
        figures = reader.figures(reader.read(Path(copy.name)))
        if (acquired_at := figures.get("acquired_at")) and not acquired_at.tzinfo:
            acquired_at = timezone.make_aware(acquired_at)
        return replace(contents, kind=kind, name_in_file=figures.get("name_in_file", ""), acquired_at=acquired_at)

    def _upload(self, user: User, entry: Entry, contents: Contents, place: Place, sequence: str, file: File) -> Outcome:
        unsaved = Run(
            sample=place.sample, role=place.role, name_in_file=contents.name_in_file, acquired_at=contents.acquired_at
        )
        detail = " ".join([f"As {place}, by {place.matched_by}.", *contents.notes, *cautions(unsaved, user)])
        sample_id = place.sample.pk if place.sample else None
        planned = Outcome(entry.name, Status.WOULD_TAKE, detail, None, sample_id, place.role)
        options = with_defaults(self.orders.options, contents.kind)
        if self.orders.dry_run:
            for name, analysis in analyses_of(contents.kind).items():
                if name in options or not options:
                    analysis.check(options.get(name), place.role)
            return planned
        run = upload_run(
            actor=user,
            file=file,
            file_name=contents.file_name,
            kind=contents.kind,
            options=options,
            sample=place.sample,
            role=place.role,
            material=place.material or self.orders.material or material_of(contents.name_in_file),
            sequence=sequence,
            position=place.position,
            instrument=self.orders.instrument or place.instrument,
            reuse=True,
        )
        return replace(planned, status=Status.TAKEN, run=run.pk)


class _Changed(Exception):
    """The file changed while it was being copied."""


def _copy(entry: Entry, copy: IO[bytes]) -> Contents:
    file_name, notes = entry.copy_to(copy)
    if entry.has_changed:
        raise _Changed
    with Path(copy.name).open("rb") as whole:
        return Contents(hashlib.file_digest(whole, "sha256").hexdigest(), evidence.clean_name(file_name), notes)


def _taken_in_part(user: User, entry: Entry, contents: Contents) -> Run | None:
    """Release 0.1.0 stored only the data.ms of a folder with several signals."""
    if not (entry.path.is_dir() and contents.file_name.endswith(".zip")):
        return None
    for path in entry.path.iterdir():
        if path.name.lower() == "data.ms":
            with path.open("rb") as spectra:
                sha256 = hashlib.file_digest(spectra, "sha256").hexdigest()
            return Run.objects.visible_to(user).filter(file__sha256=sha256).first()
    return None


def _here(entry: Entry, run: Run) -> Outcome:
    detail = f"As run {run.pk}, which was voided." if run.voided_at else f"As run {run.pk}."
    return Outcome(entry.name, Status.HERE, detail, run.pk, run.sample_id, run.role)


def _require_new_injection(user: User, contents: Contents, place: Place, sequence: str) -> None:
    """One injection must not become two runs, by a file that grew after a long pause or by an export beside it."""
    in_sequence = Q(sequence__name=sequence) if sequence else Q(sequence=None)
    alike = Q(file_name=contents.file_name) | Q(sample=place.sample, role=place.role)
    for run in Run.objects.visible_to(user).filter(in_sequence, alike, voided_at=None):
        if run.file_name == contents.file_name:
            if run.acquired_at and contents.acquired_at and run.acquired_at != contents.acquired_at:
                continue
            cause = f"The file has changed since it was taken as run {run.pk}."
        elif path_key(run.file_name)[:1] == path_key(contents.file_name)[:1]:
            cause = f"Run {run.pk}, {run.file_name}, seems to be the same injection in another format."
        else:
            continue
        raise ValidationError(f"{cause} To take this file instead, void that run; to take both, rename the file.")
