"""Take in, void and move runs."""

import hashlib
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils import timezone

from casework import registry
from casework.models import Job, Run, Sample, Sequence, User
from casework.services import audit, evidence
from casework.services.jobs import queue_job
from casework.services.permissions import require_officer, require_reason
from chemometrics.run import Run as Spectra

PROCESS_RUN = "casework.process_run"


@transaction.atomic
def upload_run(
    *,
    actor: User,
    file: File,
    sample: Sample | None = None,
    options: Mapping[str, int | None] | None = None,
    role: str = Run.Role.SAMPLE,
    file_name: str = "",
    material: str = "",
    sequence: str = "",
    position: int | None = None,
    reuse: bool = False,
) -> Run:
    """Store the file and queue its analysis. A file that turns out unreadable stays, as a failed run.

    The same file for the same purpose is refused; with `reuse`, the earlier run is returned.
    """
    require_officer(actor, sample.case if sample else None)
    if role == Run.Role.SAMPLE and sample is None:
        raise ValidationError({"sample": "Say which sample this run is of."})
    chosen = {name: value for name, value in (options or {}).items() if value is not None}
    for name, analysis in registry.analyses.items():
        analysis.check(chosen.get(name), role)
    run = Run(
        sample=sample,
        role=role,
        material=material.strip() if role == Run.Role.CONTROL else "",
        sequence=_sequence_named(actor, sequence.strip()),
        position=position,
        file=evidence.store(file),
        file_name=evidence.clean_name(file_name or file.name),
        options=chosen,
        uploaded_by=actor,
    )
    return (reuse and _twin_of(run)) or _admit(run, "run.uploaded")


@transaction.atomic
def void_run(*, actor: User, run: Run, reason: str) -> Run:
    """Withdraw all that was derived from a run. The file and its history stay."""
    require_officer(actor, run.case)
    reason = require_reason(reason)
    if not lock_unless_voided(run):
        raise ValidationError("This run is already voided.")
    changes = {"voided_at": timezone.now(), "voided_by": actor, "void_reason": reason}
    audit.change("run.voided", run, changes, actor=actor, case=run.case, reason=reason)
    Job.objects.filter(pk=run.job_id).update(dismissed=True)
    for analysis in registry.analyses.values():
        analysis.withdraw(run, actor, reason)
    return run


@transaction.atomic
def move_run(*, actor: User, run: Run, sample: Sample | None, reason: str, **corrected: Any) -> Run:
    """Void a run and take its file in again where it belongs, so that each sample keeps its own history.

    `corrected` may give another `role`, `material`, `sequence` or `position`.
    """
    require_officer(actor, sample.case if sample else None)
    if "sequence" in corrected:
        corrected["sequence"] = _sequence_named(actor, corrected["sequence"].strip())
    kept = {name: getattr(run, name) for name in ("role", "material", "sequence", "position")}
    if sample == run.sample and kept == kept | corrected:
        raise ValidationError({"sample": "The run is already there."})
    moved = Run(
        sample=sample,
        file=run.file,
        file_name=run.file_name,
        options=run.options,
        uploaded_by=actor,
        moved_from=run,
        **kept | corrected,
    )
    for name, analysis in registry.analyses.items():
        analysis.check(moved.options.get(name), moved.role)
    void_run(actor=actor, run=run, reason=reason)
    return _admit(moved, "run.moved", reason=reason)


def lock_unless_voided(run: Run) -> bool:
    """Hold off voiding until the transaction ends. False if the run is voided already."""
    return Run.objects.select_for_update(no_key=True).get(pk=run.pk).voided_at is None


@transaction.atomic
def record_reading(*, run: Run, spectra: Spectra) -> None:
    digest = hashlib.sha256()
    for array in (spectra.times_s, spectra.offsets, spectra.mz, spectra.intensity):
        digest.update(array.tobytes())
    acquired_at = spectra.acquired_at
    figures = {
        "format": spectra.format,
        "scans": spectra.scans,
        "first_time_s": float(spectra.times_s[0]),
        "last_time_s": float(spectra.times_s[-1]),
        "total_intensity": spectra.total_intensity,
        "name_in_file": spectra.sample_name.replace("\x00", ""),
        "acquired_at": timezone.make_aware(acquired_at) if acquired_at and not acquired_at.tzinfo else acquired_at,
        "warnings": list(spectra.warnings),
        "data_sha256": digest.hexdigest(),
    }
    audit.change("run.read", run, figures, actor=None, case=run.case)


def _twin_of(run: Run) -> Run | None:
    purpose = {name: getattr(run, name) for name in ("sample", "options", "role")}
    if run.sample is None:
        purpose["sequence"] = run.sequence
    return Run.objects.filter(file=run.file, voided_at=None, **purpose).first()


def _admit(run: Run, action: str, reason: str = "") -> Run:
    if twin := _twin_of(run):
        raise ValidationError({"file": f"This is a duplicate: the file is here already, as run {twin.pk} ({twin})."})
    run.job = queue_job(PROCESS_RUN, actor=run.uploaded_by, about=run.file_name, case=run.case)
    run.full_clean()
    run.save()
    run.job.url = run.get_absolute_url()
    run.job.save(update_fields=["url"])
    after = audit.snapshot(run) | {"sha256": run.file.sha256}
    audit.record(action, run, actor=run.uploaded_by, case=run.case, after=after, reason=reason)
    return run


def _sequence_named(actor: User, name: str) -> Sequence | None:
    if not name:
        return None
    Sequence(name=name).clean_fields()
    sequence, new = Sequence.objects.get_or_create(name=name)
    if new:
        audit.record("sequence.created", sequence, actor=actor, private=True)
    return sequence
