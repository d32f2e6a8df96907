"""The backup as a file: a zip whose comment holds the SHA-256 of every byte before it.

Members are only ever opened by a name that Samebatch builds itself, and nothing is unpacked to a path from the zip.
"""

import hashlib
import os
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from chemometrics.errors import InputError
from chemometrics.formats.limits import MAX_UNPACK_RATIO
from samebatch.backup.manifest import Manifest, damaged

MANIFEST = "manifest.json"
MARK = b"samebatch backup sha256:"
DIGEST_LENGTH = 64
CHUNK_BYTES = 2**20
LARGEST_MANIFEST = 64 * 2**20
LARGEST_KEY = 2**16


def table_member(name: str) -> str:
    return f"tables/{name}.tsv"


def key_member(name: str) -> str:
    return f"keys/{name}"


def evidence_member(sha256: str) -> str:
    return f"evidence/{sha256[:2]}/{sha256}"


class Draft:
    """An archive that is being written. `sha256` is that of the whole file, once it is finished."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._zip = zipfile.ZipFile(file, "w", compresslevel=1)
        self.sha256 = ""

    def member(self, name: str, *, packed: bool = False) -> IO[bytes]:
        self._zip.compression = zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED
        return self._zip.open(name, "w", force_zip64=True)

    def finish(self, manifest: Manifest) -> None:
        with self.member(MANIFEST) as member:
            member.write(manifest.to_json())
        self._zip.comment = MARK + bytes(DIGEST_LENGTH)
        self._zip.close()
        digest = _digest_of_body(self._file)
        ending = digest.hexdigest().encode()
        self._file.write(ending)
        self._file.flush()
        os.fsync(self._file.fileno())
        digest.update(ending)
        self.sha256 = digest.hexdigest()

    def close(self) -> None:
        with suppress(OSError, ValueError):
            self._zip.close()


@contextmanager
def drafting(path: Path, *, replace: bool) -> Iterator[Draft]:
    """The block must finish the draft. Only then does it appear at `path`, open to its owner alone."""
    _require_free(path, replace)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".samebatch-backup-", suffix=".partial")
    try:
        with os.fdopen(descriptor, "w+b") as file:
            draft = Draft(file)
            try:
                yield draft
            finally:
                draft.close()
        _require_free(path, replace)
        Path(name).replace(path)
        sync_folder(path.parent)
    finally:
        Path(name).unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    # Some network and removable file systems cannot do this.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _require_free(path: Path, replace: bool) -> None:
    if path.exists() and not path.is_file():
        raise InputError("This is a folder or a device. Give the name of a file.")
    if path.exists() and path.stat().st_size and not replace:
        raise InputError("The file exists. Choose another name, or add --replace.")


class Archive:
    """An archive whose checksum holds. What it says is still checked before it is used."""

    def __init__(self, file: IO[bytes]) -> None:
        size = file.seek(0, os.SEEK_END)
        self.sha256 = _checked_sha256(file, size)
        with _unzipping("its list of contents"):
            self._zip = zipfile.ZipFile(file)
        entries = self._zip.infolist()
        self.unpacked_bytes = sum(entry.file_size for entry in entries)
        if self.unpacked_bytes > MAX_UNPACK_RATIO * size:
            raise damaged(f"it unpacks to more than the limit of {MAX_UNPACK_RATIO} times its size")
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise damaged("it uses a compression that Samebatch does not write")
        self.manifest = Manifest.from_json(self._read(MANIFEST, LARGEST_MANIFEST))
        self.keys = {name: self._read(key_member(name), LARGEST_KEY) for name in self.manifest.keys}

    def size_of(self, name: str) -> int:
        try:
            return self._zip.getinfo(name).file_size
        except KeyError:
            raise damaged(f"it lacks {name}") from None

    def open(self, name: str) -> IO[bytes]:
        self.size_of(name)
        with _unzipping(name):
            return self._zip.open(name)

    def chunks(self, name: str) -> Iterator[bytes]:
        with self.open(name) as member, _unzipping(name):
            while chunk := member.read(CHUNK_BYTES):
                yield chunk

    def _read(self, name: str, largest: int) -> bytes:
        if self.size_of(name) > largest:
            raise damaged(f"{name} is larger than the limit of {largest // 1024:,} KiB")
        return b"".join(self.chunks(name))


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    if not stat.S_ISREG(path.stat().st_mode):
        raise InputError("This is a folder, a pipe or a device, not a backup.")
    with path.open("rb") as file:
        yield Archive(file)


@contextmanager
def _unzipping(what: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError, OSError) as error:
        raise damaged(f"{what} cannot be unpacked") from error


def _checked_sha256(file: IO[bytes], size: int) -> str:
    file.seek(max(size - len(MARK) - DIGEST_LENGTH, 0))
    if not (ending := file.read()).startswith(MARK):
        raise InputError("The file is not a Samebatch backup, or it is truncated or damaged: its checksum is missing.")
    digest = _digest_of_body(file)
    if digest.hexdigest().encode() != ending[len(MARK) :]:
        raise damaged("its content does not match its checksum")
    digest.update(ending[len(MARK) :])
    return digest.hexdigest()


def _digest_of_body(file: IO[bytes]) -> "hashlib._Hash":
    """Reads up to the checksum's own place, and leaves the file there."""
    left = file.seek(0, os.SEEK_END) - DIGEST_LENGTH
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(min(left, CHUNK_BYTES)):
        digest.update(chunk)
        left -= len(chunk)
    return digest
