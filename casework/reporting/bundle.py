"""Write an issued report's disclosure bundle. docs/court/bundle.md has the format; `samebatch.bundle` checks it."""

import hashlib
import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from casework.files.evidence import verified_path
from casework.models import AuditEvent, ChainLink, Checkpoint, Citation, EvidenceFile, Report
from casework.reporting.document import FORMAT as DOCUMENT_FORMAT
from casework.selectors.history import of_cases, within_cases
from casework.trail import chain, disclosing, hashing, keys, signing
from chemometrics.release import RELEASE

FORMAT = DOCUMENT_FORMAT
"""The newest. A bundle has its report's format, so the release that issued a report can still check it."""


def write_bundle(report: Report, target: IO[bytes]) -> None:
    issued = report.issued
    with transaction.atomic():
        chain.extend_chain()
    head = signing.sign_head()
    if head is None:
        raise ValidationError(_("The audit trail is broken, so nothing is signed. Have an auditor verify it."))
    events = AuditEvent.objects.filter(of_cases([report.case_id]), link__pk__lte=head.position)
    disclosed = _disclosable(events, report).order_by("link__id")
    contents = list(chain.contents(disclosed))
    trail = {"events": contents, "withheld": events.count() - len(contents), "stretches": list(_stretches(disclosed))}
    readme = render_to_string("bundle_readme.txt", {"report": report, "document": issued.document})
    members: dict[str, bytes | Path] = {
        "README.txt": readme.encode() + disclosing.readme_ending(),
        "report.pdf": verified_path(issued.pdf),
        "report.json": issued.content.encode(),
        "trail.json": json.dumps(trail, indent=1).encode(),
    }
    for file in issued.document["files"]:
        name = re.sub(r"[^\w.-]", "_", file["name"], flags=re.ASCII).strip(".")[-100:] or "file"
        members[f"files/{file['sha256']}/{name}"] = verified_path(EvidenceFile.objects.get(sha256=file["sha256"]))
    successor = report.amendments.filter(number__isnull=False).first()
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        manifest = {
            "format": issued.document["format"],
            "report": report.number,
            "replaced_by": successor and successor.number,
            "software": RELEASE,
            "public_key": keys.public_key(),
            **disclosing.manifest_entries(),
            "files": {name: _add(archive, name, content) for name, content in members.items()},
        }
        signed = json.dumps(manifest, indent=1).encode()
        archive.writestr("manifest.json", signed)
        archive.writestr("manifest.sig", keys.sign(hashing.manifest_message(signed)))


def _disclosable(events: QuerySet[AuditEvent], report: Report) -> QuerySet[AuditEvent]:
    """Those that speak of no case beyond the cited ones, and hold personal data only if the report does."""
    cited = report.issued.document["cases"]
    wider = Q(object_id__in=Citation.objects.exclude(case__in=cited).values("report"))
    if not report.personal:
        events = events.filter(personal=False)
        wider |= Q(object_id__in=Report.objects.filter(personal=True).values("pk"))
    own_issue = Q(object_id=report.pk, action="report.issued")
    within = events.filter(within_cases(cited, report.sample_ids), private=False)
    return within.exclude(Q(object_type=Report._meta.label_lower) & wider & ~own_issue)


def _stretches(events: QuerySet[AuditEvent]) -> Iterator[dict[str, Any]]:
    """From each event to the next checkpoint, as hashes only. What lies between the stretches proves nothing more."""
    reached = 0
    for position in events.values_list("link", flat=True):
        if position > reached:
            checkpoint = Checkpoint.objects.filter(position__gte=position).order_by("position")[0]
            reached = checkpoint.position
            links = ChainLink.objects.filter(pk__range=(position, reached)).order_by("id")
            yield {
                "first": position,
                "previous": ChainLink.objects.get(pk=position - 1).hash if position > 1 else hashing.GENESIS,
                "leaves": list(links.values_list("leaf", flat=True)),
                "checkpoint": disclosing.checkpoint(checkpoint),
            }


def _add(archive: zipfile.ZipFile, name: str, content: bytes | Path) -> str:
    if isinstance(content, bytes):
        archive.writestr(name, content)
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as source, archive.open(name, "w", force_zip64=content.stat().st_size > 2**30) as member:
        digest = hashlib.sha256()
        while chunk := source.read(2**20):
            digest.update(chunk)
            member.write(chunk)
    return digest.hexdigest()
