"""Find the runs in a folder, and tell when each has stopped changing."""

import os
import re
import shutil
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from django.conf import settings

from casework import registry
from casework.selectors.runs import ENDINGS
from chemometrics.errors import InputError
from chemometrics.formats import archives, limits
from chemometrics.formats.choosing import choose
from chemometrics.formats.registry import HEAD_BYTES

State = frozenset[tuple[str, int, int, int]]
HIDDEN_OR_UNFINISHED = re.compile(r"[.~].*|.*(~|\.(tmp|part|partial|filepart|crdownload))|__MACOSX", re.IGNORECASE)
# These cannot be read, but whoever leaves them here means them as runs and must hear so.
MAKERS_ENDINGS = (".raw", ".wiff", ".wiff2", ".qgd", ".lcd", ".sms", ".smp", ".peg", ".7z", ".rar", ".tar", ".tgz")


@dataclass
class Entry:
    """A file, or a folder that is one run. `name` is its path within the folder, as text that can be stored."""

    path: Path
    name: str
    state: State
    is_run: bool
    unchanged_since: float

    @property
    def has_changed(self) -> bool:
        return _state_of(self.path) != self.state

    def copy_to(self, copy: IO[bytes]) -> tuple[str, list[str]]:
        """Copy the run's file, or zip its several. Gives its name as the upload page would, and what was left out."""
        source, name = self.path, as_text(self.path.name)
        notes: list[str] = []
        if source.is_dir():
            choice = choose(archives.folder_members(source), "folder")
            signals = sorted({member.path for member in (choice.member, *choice.beside, *choice.folder)})
            if len(signals) > 1:
                _zip(source, signals, copy)
                return f"{name}.zip", choice.warnings
            source, name, notes = source / signals[0], f"{name}/{as_text(str(signals[0]))}", choice.warnings
        if not source.exists():
            raise InputError("This is a link to a file that is not there.")
        limits.check_file_size(source.stat().st_size)
        with source.open("rb") as original:
            shutil.copyfileobj(original, copy)
        copy.flush()
        return name, notes


class Folder:
    """Changes are timed by this machine's clock alone: an instrument's clock, and a copy's dates, prove nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unreadable: dict[str, str] = {}
        """The folders that the last look could not list, and why."""
        self._entries: dict[Path, Entry] = {}

    def look(self) -> list[Entry]:
        """All that is there now, in natural order. An entry stays the same object for as long as it does not change."""
        self.unreadable = {}
        paths = [self.path] if _is_one_run(self.path) or self.path.is_file() else list(self._walk(self.path))
        entries = {}
        for path in paths:
            state, known = _state_of(path), self._entries.get(path)
            entries[path] = known if known and known.state == state else self._entry(path, state)
        self._entries = entries
        return sorted(entries.values(), key=lambda entry: (_natural(ENDINGS.sub("", entry.name)), entry.path.is_file()))

    def sequence_of(self, entry: Entry) -> str:
        """The name of the folder that holds the run, from the given folder down."""
        parts = entry.path.parent.relative_to(self.path.parent).parts or (self.path.parent.name,)
        return as_text("/".join(parts))[-100:]

    def _entry(self, path: Path, state: State) -> Entry:
        return Entry(path, self._name(path), state, _looks_like_run(path), time.monotonic())

    def _name(self, path: Path) -> str:
        return as_text(path.name if path == self.path else str(path.relative_to(self.path)))

    def _walk(self, folder: Path) -> Iterator[Path]:
        try:
            found = [path for path in folder.iterdir() if not HIDDEN_OR_UNFINISHED.fullmatch(path.name)]
            folders = {path for path in found if path.is_dir()}
        except OSError as error:
            self.unreadable[self._name(folder)] = f"The folder cannot be read: {error.strerror}."
            return
        for path in found:
            if path not in folders or _is_one_run(path):
                yield path
            elif path.is_symlink():
                self.unreadable[self._name(path)] = "This is a link to another folder. Give that folder itself."
            elif path.suffix.lower() != ".m":  # An Agilent method, whose acq.ms holds no spectra.
                yield from self._walk(path)


def as_text(name: str) -> str:
    raw = os.fsencode(name)
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode(settings.LEGACY_ENCODING, "replace")


def _zip(folder: Path, members: list[PurePosixPath], copy: IO[bytes]) -> None:
    """Without compression or dates, so that the same files always give the same bytes."""
    limits.check_file_size(sum((folder / member).stat().st_size for member in members))
    with zipfile.ZipFile(copy, "w") as archive:
        for member in members:
            entry = zipfile.ZipInfo(as_text(f"{folder.name}/{member}"))
            with (folder / member).open("rb") as original, archive.open(entry, "w") as packed:
                shutil.copyfileobj(original, packed)
    copy.flush()


def _is_one_run(path: Path) -> bool:
    return path.suffix.lower() in (".d", ".raw") and path.is_dir()


def _looks_like_run(path: Path) -> bool:
    if ENDINGS.search(path.name) or path.suffix.lower() in MAKERS_ENDINGS:
        return path.is_file() or path.is_dir() or not path.exists()
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError:
        return True  # Taking it will name the cause.
    return archives.may_be_run(head) or any(kind.recognises(head) for kind in registry.run_kinds.values())


def _state_of(path: Path) -> State:
    inside = [Path(parent, name) for parent, _, names in os.walk(path) for name in names]
    state = set()
    for file in inside or [path]:
        try:
            found = file.stat()
        except OSError:
            continue
        state.add((str(file), found.st_size, found.st_mtime_ns, found.st_ctime_ns))
    return frozenset(state)


def _natural(name: str) -> list[tuple[str, int]]:
    """Run 9 comes before run 10."""
    return [(text, int(digits or 0)) for text, digits in re.findall(r"([^0-9]*)([0-9]*)", name.casefold())]
