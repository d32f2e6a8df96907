"""Store uploads, and read them back only after checking their hash."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage

from casework.locks import Lock, hold_until_commit
from casework.models import EvidenceFile
from chemometrics.errors import InputError
from chemometrics.tables.limits import MAX_BYTES

LARGEST_UPLOAD = 2 * 1024**3


def store(upload: File) -> EvidenceFile:
    """Put the bytes on disk before the caller's transaction can commit a row that names them."""
    if upload.size > LARGEST_UPLOAD:
        raise ValidationError({"file": f"The file is larger than the limit of {LARGEST_UPLOAD // 1024**3} GiB."})
    sha256 = _hash(upload.chunks())
    hold_until_commit(Lock.EVIDENCE, int(sha256[:12], 16))
    evidence, _ = EvidenceFile.objects.get_or_create(sha256=sha256, defaults={"size": upload.size})
    if not default_storage.exists(evidence.storage_name):
        try:
            default_storage.save(evidence.storage_name, upload)
        except OSError as error:
            raise ValidationError({"file": f"The file could not be stored: {error.strerror}."}) from error
    return evidence


def verified_path(evidence: EvidenceFile) -> Path:
    try:
        with default_storage.open(evidence.storage_name) as stored:
            sha256 = _hash(stored.chunks())
    except FileNotFoundError:
        raise InputError("The stored file is missing. Restore it from a backup, or upload it again.") from None
    if sha256 != evidence.sha256:
        raise InputError("The stored file no longer matches its SHA-256. Restore it from a backup.")
    return Path(default_storage.path(evidence.storage_name))


def table_bytes(file: IO[bytes] | File) -> bytes:
    """A table's content. Of one that is too large, only enough is read for the reader to refuse it."""
    return file.read(MAX_BYTES + 1)


def clean_name(name: str | None) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", "", name or "").strip()[-255:] or "unnamed"


def _hash(chunks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()
