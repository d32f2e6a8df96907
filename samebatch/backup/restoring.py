"""Load an archive's rows and evidence into an empty laboratory: all of the rows, or none."""

import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import transaction

from casework.database.locks import Lock, hold_until_commit
from casework.database.queries import has_table, read_unhindered
from casework.files import evidence
from casework.models import AuditEvent, EvidenceFile
from casework.services import numbers, recovery
from casework.trail import chain, history
from chemometrics.errors import InputError
from samebatch.backup import tables
from samebatch.backup.archive import Archive, evidence_member
from samebatch.backup.incremental import EvidenceFolder
from samebatch.backup.manifest import SHA256, damaged

FILES_AT_ONCE = 8
FILES_NAMED = 5


@dataclass(frozen=True)
class Source:
    """Where an incremental backup's evidence is."""

    folder: EvidenceFolder
    identities: Sequence[Any] = ()
    allow_missing: bool = False


@transaction.atomic
def load_archive(
    archive: Archive, report: Callable[[str], None], source: Source | None = None, *, resuming: bool = False
) -> None:
    """Load it as its release had it, and upgrade it from there like any other database.

    If `resuming`, an earlier attempt may have done all this already.
    """
    read_unhindered()
    hold_until_commit(Lock.MIGRATION)
    if resuming and _was_loaded(archive):
        report("An earlier attempt has loaded the backup")
        return
    tables.require_empty()
    report("Loading the database")
    state = tables.create_as_of(archive.manifest)
    tables.load(archive, report)
    report("Storing the evidence")
    store_evidence(archive, state.apps.get_model(EvidenceFile._meta.label), source)
    ids_from = numbers.skip_ids()
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    # Again for the tables that the upgrade made: the lost laboratory may have had them too.
    numbers.skip_ids(ids_from)
    if chain.is_ours():
        recovery.record_restore(sha256=archive.sha256, made_at=archive.manifest.made_at, ids_from=ids_from)


def _was_loaded(archive: Archive) -> bool:
    recorded = history.recorded() if has_table(AuditEvent._meta.db_table) else []
    ours = next((statement for statement in recorded if statement.get("sha256") == archive.sha256), None)
    if ours and AuditEvent.objects.filter(link__pk__gt=ours["position"], user__isnull=False).exists():
        raise InputError(
            "It was restored here, and people have worked on it since. A restore never overwrites: "
            "run `samebatch verify` to finish that one, or use a new home."
        )
    return ours is not None


def store_evidence(archive: Archive, files: Any = EvidenceFile, source: Source | None = None) -> None:
    """Store each file that the database names. `files` is their model, as the archive's release had it."""
    missing, changed = set(archive.manifest.missing_evidence), set(archive.manifest.changed_evidence)
    hashes = [
        sha256 for sha256 in files.objects.order_by("id").values_list("sha256", flat=True) if sha256 not in missing
    ]
    if not all(map(SHA256.fullmatch, hashes)):
        raise damaged("an evidence file's name is no SHA-256")
    inside = [sha256 for sha256 in hashes if source is None or sha256 in changed]
    # All are checked before any is stored, since a refused restore takes no evidence away again.
    wanted = [sha256 for sha256 in inside if _is_wanted(archive, sha256, sha256 in changed)]
    # Each file waits for the disk or the bucket to confirm it, and those waits can overlap.
    with ThreadPoolExecutor(FILES_AT_ONCE) as pool:
        if source:
            outside = [sha256 for sha256 in hashes if sha256 not in changed and _is_lacking(sha256, sha256)]
            _require_none(source, [sha256 for sha256 in outside if not source.folder.place_of(sha256).exists()])
            stored = pool.map(partial(_store_from, source), outside)
            _require_none(source, [sha256 for sha256, whole in zip(outside, stored, strict=True) if not whole])
        list(pool.map(partial(_store, archive), wanted))


def _store_from(source: Source, sha256: str) -> bool:
    with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as copy:
        if not source.folder.copy_out(sha256, copy, source.identities):
            return False
        content = File(copy)
        content.size = copy.tell()
        copy.seek(0)
        default_storage.save(EvidenceFile(sha256=sha256).storage_name, content)
    return True


def _require_none(source: Source, lacking: Sequence[str]) -> None:
    if lacking and not source.allow_missing:
        named = ", ".join(str(source.folder.place_of(sha256)) for sha256 in lacking[:FILES_NAMED])
        raise InputError(
            f"Evidence files that are missing or damaged: {len(lacking):,} ({named}). "
            "Put copies there, or add --allow-missing to restore without them."
        )


def _store(archive: Archive, sha256: str) -> None:
    with archive.open(evidence_member(sha256)) as member:
        content = File(member)
        content.size = archive.size_of(evidence_member(sha256))
        default_storage.save(EvidenceFile(sha256=sha256).storage_name, content)


def _is_wanted(archive: Archive, sha256: str, known_changed: bool) -> bool:
    """False if the store has the file already."""
    in_archive = evidence.sha256_of(archive.chunks(evidence_member(sha256)))
    if in_archive != sha256 and not known_changed:
        raise damaged(f"the evidence file {sha256} does not match its hash")
    return _is_lacking(sha256, in_archive)


def _is_lacking(sha256: str, in_archive: str) -> bool:
    name = EvidenceFile(sha256=sha256).storage_name
    if not default_storage.exists(name):
        return True
    if evidence.sha256_of(evidence.stream(EvidenceFile(sha256=sha256))) not in (sha256, in_archive):
        raise InputError(
            f"The evidence store already holds {name} with other content, and a restore never overwrites. "
            "Move that file away."
        )
    return False
