"""Load an archive's rows and evidence into an empty laboratory: all of the rows, or none."""

import hashlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import transaction

from casework.database.queries import read_unhindered
from casework.locks import Lock, hold_until_commit
from casework.models import EvidenceFile
from casework.services import evidence
from chemometrics.errors import InputError
from samebatch.backup import tables
from samebatch.backup.archive import Archive, evidence_member
from samebatch.backup.manifest import SHA256, damaged

FILES_AT_ONCE = 8


@transaction.atomic
def load_archive(archive: Archive, report: Callable[[str], None]) -> None:
    """Load it as its release had it, and upgrade it from there like any other database."""
    read_unhindered()
    hold_until_commit(Lock.MIGRATION)
    tables.require_empty()
    report("Loading the database")
    state = tables.create_as_of(archive.manifest)
    tables.load(archive, report)
    report("Storing the evidence")
    store_evidence(archive, state.apps.get_model(EvidenceFile._meta.label))
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def store_evidence(archive: Archive, files: Any = EvidenceFile) -> None:
    """Store each file that the database names. `files` is their model, as the archive's release had it."""
    missing, changed = set(archive.manifest.missing_evidence), set(archive.manifest.changed_evidence)
    hashes = list(files.objects.order_by("id").values_list("sha256", flat=True))
    if not all(map(SHA256.fullmatch, hashes)):
        raise damaged("an evidence file's name is no SHA-256")
    # All are checked before any is stored, since stored evidence is never taken away again.
    wanted = [sha256 for sha256 in hashes if sha256 not in missing and _is_wanted(archive, sha256, sha256 in changed)]
    # Each file waits for the disk or the bucket to confirm it, and those waits can overlap.
    with ThreadPoolExecutor(FILES_AT_ONCE) as pool:
        list(pool.map(partial(_store, archive), wanted))


def _store(archive: Archive, sha256: str) -> None:
    with archive.open(evidence_member(sha256)) as member:
        content = File(member)
        content.size = archive.size_of(evidence_member(sha256))
        default_storage.save(EvidenceFile(sha256=sha256).storage_name, content)


def _is_wanted(archive: Archive, sha256: str, known_changed: bool) -> bool:
    """False if the store has the file already."""
    in_archive = _hash(archive.chunks(evidence_member(sha256)))
    if in_archive != sha256 and not known_changed:
        raise damaged(f"the evidence file {sha256} does not match its hash")
    name = EvidenceFile(sha256=sha256).storage_name
    if not default_storage.exists(name):
        return True
    if _hash(evidence.stream(EvidenceFile(sha256=sha256))) not in (sha256, in_archive):
        raise InputError(
            f"The evidence store already holds {name} with other content, and a restore never overwrites. "
            "Move that file away."
        )
    return False


def _hash(chunks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for chunk in chunks:
        digest.update(chunk)
    return digest.hexdigest()
