"""Write a backup while the site is in use."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from casework.database.locks import Lock, holding
from casework.database.sharing import files_kept
from casework.files import evidence
from casework.models import AuditEvent, ChainLink, EvidenceFile
from casework.services import audit
from casework.trail import history
from casework.trail.signing import sign_head
from chemometrics.errors import InputError
from chemometrics.release import RELEASE
from samebatch.backup import archive, tables
from samebatch.backup.encryption import Recipient
from samebatch.backup.home import read_keys
from samebatch.backup.incremental import EvidenceFolder
from samebatch.backup.manifest import Manifest


@dataclass(frozen=True)
class Backup:
    manifest: Manifest
    sha256: str
    trail_broken: bool
    files_copied: int = 0


def write_backup(
    path: Path,
    *,
    replace: bool = False,
    report: Callable[[str], None] = lambda step: None,
    to: Sequence[Recipient] = (),
    evidence_in: Path | None = None,
) -> Backup:
    """A fault in the trail or in a file does not stop the rest from being saved. The result names it.

    It is encrypted `to` these keys, if any. With `evidence_in`, files go to that folder, unless it has them.
    """
    if settings.TRAIL_HEAD.exists() and not ChainLink.objects.exists():
        raise InputError("The database is empty, but this home has had records. Check DATABASE_URL.")
    with archive.drafting(path, replace=replace, to=to) as draft, files_kept():
        _record(path, to)
        # The signed head is copied before the snapshot is taken, so it can never be ahead of the archive's trail.
        with holding(Lock.SIGNING):
            trail_broken = sign_head() is None
            keys = read_keys(settings.TRAIL_HEAD.parent)
        folder = EvidenceFolder.for_writing(evidence_in, keys, to) if evidence_in else None
        for name, content in keys.items():
            with draft.member(archive.key_member(name)) as member:
                member.write(content)

        report("Copying the database")
        dumped = []
        with tables.snapshot() as names:
            history.require_key_in_use()
            made_at, migrations = timezone.now(), tables.applied_migrations()
            sizes = dict(EvidenceFile.objects.order_by("id").values_list("sha256", "size"))
            for name in names:
                with draft.member(archive.table_member(name), packed=True) as member:
                    dumped.append(tables.dump(name, member))

        # A file is stored before its row commits and is never changed, so it needs no snapshot.
        report("Copying the evidence")
        new = [sha256 for sha256, size in sizes.items() if not (folder and folder.has(sha256, size))]
        faults = {sha256: found for sha256 in new if (found := _copy_evidence(sha256, draft, folder, to)) != sha256}
        if folder:
            archive.sync_folder(folder.path)
        manifest = Manifest(
            release=RELEASE,
            made_at=made_at.isoformat(timespec="seconds"),
            migrations=migrations,
            tables=dumped,
            keys=list(keys),
            evidence_files=len(sizes),
            missing_evidence=[sha256 for sha256, found in faults.items() if found is None],
            changed_evidence=[sha256 for sha256, found in faults.items() if found is not None],
            evidence_folder=folder.name if folder else "",
        )
        draft.finish(manifest)
    return Backup(manifest, draft.sha256, trail_broken, len(new) - len(manifest.missing_evidence))


@transaction.atomic
def _record(path: Path, to: Sequence[Recipient]) -> None:
    name = evidence.clean_name(path.name.encode(errors="replace").decode())
    details = {"object_type": "backup", "object_id": 0, "object_name": name}
    after = {"encrypted_to": [recipient.text for recipient in to]} if to else {}
    audit.append([AuditEvent(actor="system", action="backup.exported", private=True, after=after, **details)])


def _copy_evidence(
    sha256: str, draft: archive.Draft, folder: EvidenceFolder | None, to: Sequence[Recipient]
) -> str | None:
    """The hash of what was copied, or None if the file is missing."""
    chunks = _chunks(sha256)
    try:
        first = next(chunks, b"")
    except FileNotFoundError:
        return None
    if folder:
        if folder.add(sha256, chain([first], chunks), to):
            return sha256
        return _copy_evidence(sha256, draft, None, to)
    digest = hashlib.sha256()
    with draft.member(archive.evidence_member(sha256)) as member:
        for chunk in chain([first], chunks):
            digest.update(chunk)
            member.write(chunk)
    return digest.hexdigest()


def _chunks(sha256: str) -> Iterator[bytes]:
    try:
        yield from evidence.stream(EvidenceFile(sha256=sha256))
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(f"Not written, as evidence file {sha256} cannot be read: {error.strerror}.") from error
