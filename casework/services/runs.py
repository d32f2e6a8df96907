"""Take in, void and move runs."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework import registry
from casework.files import evidence
from casework.models import Case, Job, PlannedRun, Run, Sample, Sequence, User
from casework.models.runs import GCMS
from casework.selectors.runs import analyses_of, file_key
from casework.services import audit
from casework.services.instruments import instrument_named, set_instrument
from casework.services.jobs import queue_job
from casework.services.permissions import require_officer, require_reason, require_standing, require_team_if_personal
from chemometrics.provenance.instruments import instrument_key

PROCESS_RUN = "casework.process_run"
_PURPOSE = ("role", "material", "sequence", "position", "kind", "options")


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
    kind: str = "",
    instrument: str = "",
) -> Run:
    """Store the file and queue its analysis. A file that turns out unreadable stays, as a failed run.

    The same file for the same purpose is refused; with `reuse`, the earlier run is returned.
    Without a `kind`, the file's content or else the options tell it. A sequence has one `instrument`, which its runs
    take from it, and its plan gives a run that fits it its position and its material.
    """
    require_officer(actor, sample.case if sample else None)
    if role == Run.Role.SAMPLE and sample is None:
        raise ValidationError({"sample": _("Say which sample this run is of.")})
    chosen = {name: value for name, value in (options or {}).items() if value is not None}
    kind = kind_of(file, chosen, kind)
    chosen = {name: value for name, value in chosen.items() if name in analyses_of(kind)}
    run = Run(
        sample=sample,
        kind=kind,
        role=role,
        material=material.strip() if role == Run.Role.CONTROL else "",
        sequence=_sequence_named(actor, sequence.strip()),
        position=position,
        file_name=evidence.clean_name(file_name or file.name),
        options=chosen,
        uploaded_by=actor,
    )
    _name_instrument(actor, run, instrument)
    _follow_plan(run)
    _check(run)
    run.file = evidence.store(file)
    return (reuse and _twin_of(run)) or _admit(run, "run.uploaded")


@transaction.atomic
def void_run(*, actor: User, run: Run, reason: str, moved_to: Case | None = None) -> Run:
    """Withdraw all that was derived from a run. The file and its history stay."""
    require_officer(actor, run.case)
    require_team_if_personal(actor, run)
    reason = require_reason(reason)
    if not lock_unless_voided(run):
        raise ValidationError(_("This run is already voided."))
    changes = {"voided_at": timezone.now(), "voided_by": actor, "void_reason": reason}
    audit.change("run.voided", run, changes, actor=actor, case=run.case, other_case=moved_to, reason=reason)
    Job.objects.filter(pk=run.job_id).update(dismissed=True)
    for analysis in analyses_of(run.kind).values():
        analysis.withdraw(run, actor, reason)
    return run


@transaction.atomic
def move_run(*, actor: User, run: Run, sample: Sample | None, reason: str, **corrected: Any) -> Run:
    """Void a run and take its file in again where it belongs, so that each sample keeps its own history.

    `corrected` may give another `role`, `material`, `sequence`, `position`, `kind` or `options`.
    """
    require_officer(actor, sample.case if sample else None)
    if "sequence" in corrected:
        corrected["sequence"] = _sequence_named(actor, corrected["sequence"].strip())
    kept = {name: getattr(run, name) for name in _PURPOSE}
    if sample == run.sample and kept == kept | corrected:
        raise ValidationError({"sample": _("The run is already there.")})
    moved = _successor(actor, run, sample, corrected)
    # The reason for a move often names the other case, so its events are of both.
    void_run(actor=actor, run=run, reason=reason, moved_to=moved.case)
    return _admit(moved, "run.moved", reason=reason)


@transaction.atomic
def reanalyse_run(*, actor: User, run: Run, options: Mapping[str, int | None], reason: str, kind: str = "") -> Run:
    """Void a run and analyse its file under other options, such as the right method. Those not named are kept."""
    require_officer(actor, run.case)
    kind = kind or run.kind
    if kind not in registry.run_kinds:
        raise ValidationError({"kind": _("The kinds of run are %s.") % ", ".join(registry.run_kinds)})
    wanted = run.options | dict(options)
    chosen = {name: value for name, value in wanted.items() if value is not None and name in analyses_of(kind)}
    if (kind, chosen) == (run.kind, run.options):
        raise ValidationError(_("It was analysed so already. Choose another method."))
    again = _successor(actor, run, run.sample, {"kind": kind, "options": chosen})
    void_run(actor=actor, run=run, reason=reason)
    return _admit(again, "run.reanalysed", reason=reason)


def readmit_run(*, actor: User, run: Run, reason: str) -> Run:
    """Take a voided run's file in again, as it was."""
    return _admit(_successor(actor, run, run.sample, {}), "run.reinstated", reason=reason)


@transaction.atomic
def reinstate_run(*, actor: User, run: Run, reason: str) -> Run:
    require_officer(actor, run.case)
    if lock_unless_voided(run) or Run.objects.filter(moved_from=run).exists():
        raise ValidationError(_("Only a run that was voided, and not taken in again since, can be reinstated."))
    return readmit_run(actor=actor, run=run, reason=require_reason(reason))


def lock_unless_voided(run: Run) -> bool:
    """Hold off voiding until the transaction ends. False if the run is voided already."""
    return Run.objects.select_for_update(no_key=True).get(pk=run.pk).voided_at is None


@transaction.atomic
def record_reading(*, run: Run, figures: dict[str, Any]) -> None:
    if (acquired_at := figures.get("acquired_at")) and not acquired_at.tzinfo:
        figures["acquired_at"] = timezone.make_aware(acquired_at)
    in_file = figures.pop("instrument", "").replace("\x00", "")[:60]
    unnamed = Run.objects.select_for_update(no_key=True).filter(pk=run.pk, instrument="")
    if in_file and unnamed.exists():
        figures["instrument"] = in_file
    figures["name_in_file"] = figures.get("name_in_file", "").replace("\x00", "")
    audit.change("run.read", run, figures, actor=None, case=run.case)


def kind_of(file: File, chosen: Mapping[str, int], named: str) -> str:
    if named and named not in registry.run_kinds:
        raise ValidationError({"kind": _("The kinds of run are %s.") % ", ".join(registry.run_kinds)})
    file.seek(0)
    start = file.read(1024)
    recognised = [name for name, kind in registry.run_kinds.items() if kind.recognises(start)]
    implied = {registry.analyses[name].kind for name in chosen}
    if len(implied) > 1 and not (recognised or named):
        raise ValidationError({"kind": _("These options belong to different kinds of run. Say which kind this is.")})
    return next(iter(recognised), None) or named or next(iter(implied), GCMS)


def _successor(actor: User, run: Run, sample: Sample | None, corrected: Mapping[str, Any]) -> Run:
    purpose = {name: getattr(run, name) for name in _PURPOSE} | dict(corrected)
    new = Run(sample=sample, file=run.file, file_name=run.file_name, uploaded_by=actor, moved_from=run, **purpose)
    new.instrument = (new.sequence and new.sequence.instrument) or run.instrument
    _check(new)
    return new


def _name_instrument(actor: User, run: Run, stated: str) -> None:
    """Two instruments may give their folders one name, and the controls of one say nothing of the other's runs."""
    stated = instrument_named(stated)
    if run.sequence and stated and not run.sequence.instrument:
        set_instrument(actor, run.sequence, stated, unless_named=True)
    known = run.sequence.instrument if run.sequence else ""
    if stated and known and instrument_key(stated) != instrument_key(known):
        problem = _("Sequence %(sequence)s is of the instrument %(known)s. Give the runs of %(stated)s another one.")
        raise ValidationError({"instrument": problem % {"sequence": run.sequence, "known": known, "stated": stated}})
    run.instrument = known or stated


def _follow_plan(run: Run) -> None:
    lines = PlannedRun.objects.filter(sequence=run.sequence, dropped=False, role=run.role, sample=run.sample)
    for line in lines if run.sequence else ():
        if file_key(line.file_name) == file_key(run.file_name):
            run.position = line.position if run.position is None else run.position
            run.material = run.material or (line.material if run.role == Run.Role.CONTROL else "")


def _check(run: Run) -> None:
    """Whoever chooses one analysis need not choose the others."""
    require_standing(run.sample)
    run.personal = registry.run_kinds[run.kind].personal and run.sample is not None
    require_team_if_personal(run.uploaded_by, run)
    for name, analysis in analyses_of(run.kind).items():
        if name in run.options or not run.options:
            analysis.check(run.options.get(name), run.role)


def _twin_of(run: Run) -> Run | None:
    purpose = {name: getattr(run, name) for name in ("sample", "options", "role", "kind")}
    if run.sample is None:
        purpose["sequence"] = run.sequence
    return Run.objects.filter(file=run.file, voided_at=None, **purpose).first()


def _admit(run: Run, action: str, reason: str = "") -> Run:
    if twin := _twin_of(run):
        raise ValidationError(
            {
                "file": _("This is a duplicate: the file is here already, as run %(number)s (%(twin)s).")
                % {"number": twin.pk, "twin": twin}
            }
        )
    run.job = queue_job(PROCESS_RUN, actor=run.uploaded_by, about=run.file_name, case=run.case, personal=run.personal)
    run.full_clean()
    run.save()
    run.job.url = run.get_absolute_url()
    run.job.save(update_fields=["url"])
    after = audit.snapshot(run) | {"sha256": run.file.sha256}
    source = run.moved_from.case if run.moved_from else None
    audit.record(action, run, actor=run.uploaded_by, case=run.case, other_case=source, after=after, reason=reason)
    return run


def _sequence_named(actor: User, name: str) -> Sequence | None:
    if not name:
        return None
    Sequence(name=name).clean_fields()
    sequence, new = Sequence.objects.get_or_create(name=name)
    if new:
        audit.record("sequence.created", sequence, actor=actor, private=True)
    return sequence
