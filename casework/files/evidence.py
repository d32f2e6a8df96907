"""Store uploads, and read them back only after checking their hash."""

import contextlib
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.files.storage import DRAFT, FULL, StoreAway, require_room
from casework.models import EvidenceFile
from chemometrics.errors import InputError
from chemometrics.tables.limits import MAX_BYTES

LARGEST_UPLOAD = 2 * 1024**3
CACHE_BYTES = 4 * 1024**3
# Whoever was given a copy's path may be about to open it.
CACHED_AT_LEAST_S = 60


class NotStored(ValidationError):
    """The file is not at fault, and may be sent again later."""

    def __init__(self, error: OSError) -> None:
        self.disk_is_full = error.errno in FULL
        cause = _("The server's disk is full (%s)") % error.strerror if self.disk_is_full else error.strerror
        super().__init__({"file": _("The file could not be stored. %s. Nothing was saved.") % cause})


def too_large() -> str:
    return _("The file is larger than the limit of %d GiB.") % (LARGEST_UPLOAD // 1024**3)


def store(upload: File) -> EvidenceFile:
    """Put the bytes in the store before the caller's transaction can commit a row that names them."""
    if upload.size > LARGEST_UPLOAD:
        raise ValidationError({"file": too_large()})
    sha256 = sha256_of(upload.chunks())
    take_turn(sha256)
    name = EvidenceFile(sha256=sha256).storage_name
    try:
        if not default_storage.exists(name):
            default_storage.save(name, upload)
    except OSError as error:
        raise NotStored(error) from error
    return EvidenceFile.objects.get_or_create(sha256=sha256, defaults={"size": upload.size})[0]


def take_turn(sha256: str) -> None:
    hold_until_commit(Lock.EVIDENCE, int(sha256[:12], 16))


def delete_unless_used(sha256: str) -> None:
    """For an erasure, once the file's row is gone. The same bytes may have been uploaded again since."""
    take_turn(sha256)
    if EvidenceFile.objects.filter(sha256=sha256).exists():
        return
    storage: Any = default_storage
    try:
        # A folder that is not mounted would say that the file is gone already.
        storage.check()
        storage.delete(EvidenceFile(sha256=sha256).storage_name)
    except OSError as error:
        raise StoreAway(error.errno, error.strerror) from error
    (settings.EVIDENCE_CACHE / sha256).unlink(missing_ok=True)


def drop_erased_copies(unused_s: float = 0) -> None:
    """Each machine has a cache of its own, and an erasure runs on one of them."""
    copies = {path.name: path for path in settings.EVIDENCE_CACHE.glob("[0-9a-f]" * 64)}
    for sha256 in copies.keys() - set(EvidenceFile.objects.filter(sha256__in=copies).values_list("sha256", flat=True)):
        with contextlib.suppress(FileNotFoundError):
            if time.time() - copies[sha256].stat().st_mtime >= unused_s:
                copies[sha256].unlink()


def verified_path(evidence: EvidenceFile) -> Path:
    """A local file with the evidence's bytes. Raises InputError if it is lost or changed, and else StoreAway."""
    try:
        if not isinstance(default_storage, FileSystemStorage):
            return _cached(evidence)
        _require_whole(evidence, stream(evidence))
    except OSError as error:
        raise StoreAway(error.errno, error.strerror) from error
    return Path(default_storage.path(evidence.storage_name))


def fault_of(evidence: EvidenceFile) -> str:
    """What is wrong with the file in the store itself, or "" if it is whole."""
    try:
        _require_whole(evidence, stream(evidence))
    except InputError as error:
        return str(error)
    except OSError as error:
        return _("The stored file cannot be read: %s.") % error.strerror
    return ""


def stream(evidence: EvidenceFile) -> Iterator[bytes]:
    """The stored bytes, not checked. Raises OSError."""
    storage: Any = default_storage
    return storage.stream(evidence.storage_name)


def table_bytes(file: IO[bytes] | File) -> bytes:
    """A table's content. Of one that is too large, only enough is read for the reader to refuse it."""
    return file.read(MAX_BYTES + 1)


def clean_name(name: str | None) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", "", name or "").strip()[-255:] or "unnamed"


def _require_whole(evidence: EvidenceFile, chunks: Iterable[bytes]) -> None:
    try:
        sha256 = sha256_of(chunks)
    except FileNotFoundError:
        raise InputError(_("The stored file is missing. Restore it from a backup, or upload it again.")) from None
    if sha256 != evidence.sha256:
        raise InputError(_("The stored file no longer matches its SHA-256. Restore it from a backup."))


def _cached(evidence: EvidenceFile) -> Path:
    path: Path = settings.EVIDENCE_CACHE / evidence.sha256
    with contextlib.suppress(FileNotFoundError), path.open("rb") as copy:
        os.utime(path)
        if hashlib.file_digest(copy, "sha256").hexdigest() == evidence.sha256:
            return path
    path.parent.mkdir(mode=0o700, exist_ok=True)
    drop_erased_copies(CACHED_AT_LEAST_S)
    _trim_cache(CACHE_BYTES - evidence.size)
    require_room(path.parent, evidence.size)
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=DRAFT) as draft:
        _require_whole(evidence, _copied(stream(evidence), draft))
        draft.flush()
        os.fchmod(draft.fileno(), 0o400)
        whole = Path(f"{draft.name}.whole")
        os.link(draft.name, whole)
        whole.replace(path)
    return path


def _copied(chunks: Iterable[bytes], copy: IO[bytes]) -> Iterator[bytes]:
    for chunk in chunks:
        copy.write(chunk)
        yield chunk


def _trim_cache(most_bytes: int) -> None:
    """Drop the copies that were used longest ago."""
    copies = []
    for path in settings.EVIDENCE_CACHE.iterdir():
        with contextlib.suppress(FileNotFoundError):
            found = path.stat()
            copies.append((found.st_mtime, found.st_size, path))
    held = sum(size for _used, size, _path in copies)
    for used, size, path in sorted(copies):
        if held <= most_bytes or time.time() - used < CACHED_AT_LEAST_S:
            return
        path.unlink(missing_ok=True)
        held -= size


def sha256_of(chunks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()
