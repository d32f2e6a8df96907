"""Write a backup while the site is in use."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.metadata import version
from itertools import chain
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from casework.locks import Lock, holding
from casework.models import AuditEvent, ChainLink, EvidenceFile
from casework.services import audit, evidence
from casework.trail.signing import sign_head
from chemometrics.errors import InputError
from samebatch.backup import archive, tables
from samebatch.backup.home import read_keys
from samebatch.backup.manifest import Manifest


@dataclass(frozen=True)
class Backup:
    manifest: Manifest
    sha256: str
    trail_broken: bool


def write_backup(path: Path, *, replace: bool = False, report: Callable[[str], None] = lambda step: None) -> Backup:
    """A fault in the trail or in a file does not stop the rest from being saved. The result names it."""
    if settings.TRAIL_HEAD.exists() and not ChainLink.objects.exists():
        raise InputError("The database is empty, but this home has had records. Check DATABASE_URL.")
    with archive.drafting(path, replace=replace) as draft:
        _record(path)
        # The signed head is copied before the snapshot is taken, so it can never be ahead of the archive's trail.
        with holding(Lock.SIGNING):
            trail_broken = sign_head() is None
            keys = read_keys(settings.TRAIL_HEAD.parent)
        for name, content in keys.items():
            with draft.member(archive.key_member(name)) as member:
                member.write(content)

        report("Copying the database")
        dumped = []
        with tables.snapshot() as names:
            made_at, migrations = timezone.now(), tables.applied_migrations()
            hashes = list(EvidenceFile.objects.order_by("id").values_list("sha256", flat=True))
            for name in names:
                with draft.member(archive.table_member(name), packed=True) as member:
                    dumped.append(tables.dump(name, member))

        # A file is stored before its row commits and is never changed, so it needs no snapshot.
        report("Copying the evidence")
        faults = {sha256: found for sha256 in hashes if (found := _copy_evidence(sha256, draft)) != sha256}
        manifest = Manifest(
            release=version("samebatch"),
            made_at=made_at.isoformat(timespec="seconds"),
            migrations=migrations,
            tables=dumped,
            keys=list(keys),
            evidence_files=len(hashes),
            missing_evidence=[sha256 for sha256, found in faults.items() if found is None],
            changed_evidence=[sha256 for sha256, found in faults.items() if found is not None],
        )
        draft.finish(manifest)
    return Backup(manifest, draft.sha256, trail_broken)


@transaction.atomic
def _record(path: Path) -> None:
    name = evidence.clean_name(path.name.encode(errors="replace").decode())
    details = {"object_type": "backup", "object_id": 0, "object_name": name}
    audit.append([AuditEvent(actor="system", action="backup.exported", private=True, **details)])


def _copy_evidence(sha256: str, draft: archive.Draft) -> str | None:
    """The hash of what was copied, or None if the file is missing."""
    chunks = _chunks(sha256)
    try:
        first = next(chunks, b"")
    except FileNotFoundError:
        return None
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
