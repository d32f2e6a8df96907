"""The backup as a file: a zip whose comment holds the SHA-256 of every byte before it.

    manifest.json       a `Manifest`
    tables/NAME.tsv     a table's rows, in the text form of PostgreSQL's COPY
    evidence/ab/abcd…   each file under its SHA-256; in an incremental backup, only those that no longer match it
    keys/               the home's `keys/`

An encrypted backup is this zip in age's format, so `age -d` gives it back.
Members are only ever opened by a name that Samebatch builds itself, and nothing is unpacked to a path from the zip.
"""

import hashlib
import os
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any, cast

from chemometrics.errors import InputError
from chemometrics.formats.limits import MAX_UNPACK_RATIO
from samebatch.backup import encryption
from samebatch.backup.manifest import Manifest, damaged

MANIFEST = "manifest.json"
MARK = b"samebatch backup sha256:"
DIGEST_LENGTH = 64
CHUNK_BYTES = 2**20
LARGEST_MANIFEST = 64 * 2**20
LARGEST_KEY = 2**16
GROWING_KEYS = dict.fromkeys(("signing-key", "trail-history.json"), LARGEST_MANIFEST)


def table_member(name: str) -> str:
    return f"tables/{name}.tsv"


def key_member(name: str) -> str:
    return f"keys/{name}"


def evidence_member(sha256: str) -> str:
    return f"evidence/{sha256[:2]}/{sha256}"


class _Digesting:
    """A file that cannot seek, so that the zip is written in one pass. It holds back where its digest will go."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._held, self.digest = file, b"", hashlib.sha256()

    def write(self, data: bytes) -> int:
        waiting = self._held + data
        ready, self._held = waiting[:-DIGEST_LENGTH], waiting[-DIGEST_LENGTH:]
        self.digest.update(ready)
        self._file.write(ready)
        return len(data)

    def flush(self) -> None:
        self._file.flush()


class Draft:
    """An archive that is being written. `sha256` is that of the whole file, once it is finished."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._body = file, _Digesting(file)
        self._zip = zipfile.ZipFile(cast(IO[bytes], self._body), "w", compresslevel=1)
        self.sha256 = ""

    def member(self, name: str, *, packed: bool = False) -> IO[bytes]:
        self._zip.compression = zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED
        return self._zip.open(name, "w", force_zip64=True)

    def finish(self, manifest: Manifest) -> None:
        with self.member(MANIFEST) as member:
            member.write(manifest.to_json())
        self._zip.comment = MARK + bytes(DIGEST_LENGTH)
        self._zip.close()
        digest = self._body.digest
        ending = digest.hexdigest().encode()
        self._file.write(ending)
        self._file.flush()
        digest.update(ending)
        self.sha256 = digest.hexdigest()

    def close(self) -> None:
        with suppress(OSError, ValueError):
            self._zip.close()


@contextmanager
def drafting(path: Path, *, replace: bool, to: Sequence[encryption.Recipient] = ()) -> Iterator[Draft]:
    """The block must finish the draft. Only then does it appear at `path`, open to its owner alone."""
    _require_free(path, replace)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".samebatch-backup-", suffix=".partial")
    encrypted = hashlib.sha256()

    def write(data: bytes) -> None:
        encrypted.update(data)
        file.write(data)

    try:
        with os.fdopen(descriptor, "wb") as file:
            with encryption.encrypting(write, to) if to else nullcontext(file) as plain, closing(Draft(plain)) as draft:
                yield draft
            file.flush()
            os.fsync(file.fileno())
        if to:
            draft.sha256 = encrypted.hexdigest()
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
        self.keys = {
            name: self._read(key_member(name), GROWING_KEYS.get(name, LARGEST_KEY)) for name in self.manifest.keys
        }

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
def opened(
    path: Path, *, sha256: str | None = None, identities: Sequence[Any] = (), spool: Callable[[], Path] | None = None
) -> Iterator[Archive]:
    """An encrypted one is decrypted into a file without a name, in the folder that `spool` gives."""
    if not stat.S_ISREG(path.stat().st_mode):
        raise InputError("This is a folder, a pipe or a device, not a backup.")
    with path.open("rb") as file:
        if not encryption.is_encrypted(file):
            archive = Archive(file)
            _require_hash(archive.sha256, sha256)
            yield archive
            return
        if not identities:
            raise InputError("The backup is encrypted. Name the file with its private key in --identity.")
        if sha256 is not None:
            _require_hash(hashlib.file_digest(file, "sha256").hexdigest(), sha256)
            file.seek(0)
        with tempfile.TemporaryFile(dir=spool() if spool else None) as plain:
            encryption.decrypt(file, plain.write, identities)
            yield Archive(plain)


def _require_hash(found: str, given: str | None) -> None:
    if given is not None and given.strip().lower() != found:
        raise InputError(f"Its SHA-256 is {found}, not the one that was given.")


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
