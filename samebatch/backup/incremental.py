"""A folder that holds each evidence file once, for all the archives beside it.

No archive depends on another, so any one restores with the folder and the others may be deleted. Nothing in the home
says what the folder has: a file that it lacks is copied by the next backup.

`plain/ab/abcd…` is a file under its SHA-256. `age_…/ab/abcd….age` is an encrypted one, named by the HMAC-SHA-256, under
`secret-key`, of "samebatch backup name:" and that hash.
"""

import hashlib
import hmac
import os
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import IO, Any

from chemometrics.errors import InputError
from samebatch.backup import encryption
from samebatch.backup.archive import CHUNK_BYTES, sync_folder

BESIDE = "samebatch-evidence"
PLAIN, DRAFT = "plain", ".partial-"
ABANDONED_AFTER_S = 86400


class EvidenceFolder:
    """The part of the folder that is for one set of recipients. Names in an encrypted one do not give a hash away."""

    def __init__(self, root: Path, name: str, keys: Mapping[str, bytes]) -> None:
        self.name, self.path = name, root / name
        self._secret = keys["secret-key"].strip()

    @classmethod
    def for_writing(cls, root: Path, keys: Mapping[str, bytes], to: Sequence[encryption.Recipient]) -> "EvidenceFolder":
        folder = cls(root, PLAIN, keys)
        if to:
            folder = cls(root, f"age_{folder._masked(' '.join(sorted({one.text for one in to})))[:16]}", keys)
        try:
            # Not its parents: in the place of a share that is not mounted, that would start the folder afresh.
            for path in (root, folder.path):
                path.mkdir(mode=0o700, exist_ok=True)
                sync_folder(path.parent)
        except OSError as error:
            raise InputError(f"Cannot keep the evidence in {root}: {error.strerror}.") from error
        for draft in folder.path.glob(f"{DRAFT}*"):
            with suppress(FileNotFoundError):
                if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_S:
                    draft.unlink()
        return folder

    @property
    def is_encrypted(self) -> bool:
        return self.name != PLAIN

    def place_of(self, sha256: str) -> Path:
        name = f"{self._masked(sha256)}.age" if self.is_encrypted else sha256
        return self.path / name[:2] / name

    def has(self, sha256: str, size: int) -> bool:
        try:
            found = self.place_of(sha256).stat().st_size
        except FileNotFoundError:
            return False
        return found > size if self.is_encrypted else found == size

    def add(self, sha256: str, chunks: Iterable[bytes], to: Sequence[encryption.Recipient]) -> bool:
        """False if the content has another hash. It is then not kept, or every later backup would rely on it."""
        place, digest = self.place_of(sha256), hashlib.sha256()
        descriptor, draft = tempfile.mkstemp(dir=self.path, prefix=DRAFT)
        try:
            with os.fdopen(descriptor, "wb") as file:
                with encryption.encrypting(file.write, to) if self.is_encrypted else nullcontext(file) as target:
                    for chunk in chunks:
                        digest.update(chunk)
                        target.write(chunk)
                file.flush()
                os.fsync(file.fileno())
            if digest.hexdigest() != sha256:
                return False
            place.parent.mkdir(mode=0o700, exist_ok=True)
            Path(draft).replace(place)
            sync_folder(place.parent)
            return True
        finally:
            Path(draft).unlink(missing_ok=True)

    def copy_out(self, sha256: str, target: IO[bytes], identities: Sequence[Any]) -> bool:
        """False if the file is missing or damaged."""
        digest = hashlib.sha256()

        def write(chunk: bytes) -> None:
            digest.update(chunk)
            target.write(chunk)

        with suppress(FileNotFoundError, encryption.Unreadable), self.place_of(sha256).open("rb") as source:
            if self.is_encrypted:
                encryption.decrypt(source, write, identities)
            else:
                while chunk := source.read(CHUNK_BYTES):
                    write(chunk)
            return digest.hexdigest() == sha256
        return False

    def _masked(self, text: str) -> str:
        return hmac.new(self._secret, f"samebatch backup name:{text}".encode(), "sha256").hexdigest()
