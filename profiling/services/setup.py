"""Teach a draft from runs: retention times from a reference, and noise from replicates."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Job, Run, User
from casework.models.runs import GCMS
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.runs import upload_run
from chemometrics.extraction import NoiseFit, Proposal
from chemometrics.targets import Qualifier
from profiling.job_kinds import Work
from profiling.models import MethodVersion
from profiling.services.methods import lock_draft, set_targets

MOST_REPLICATES = 40


@transaction.atomic
def use_reference(*, actor: User, version: MethodVersion, file: File | None = None, run: Run | None = None) -> Job:
    """Look for every target in a reference run: a new file, or a run that is here already."""
    lock_draft(actor, version)
    runs = _laboratory_runs(actor, [file] if file is not None else [], [run] if run else [])
    if len(runs) != 1:
        raise ValidationError(_("Give one reference run: a file, or a run that is here already."))
    audit.change("version.reference_chosen", version, {"reference_run": runs[0], "proposals": []}, actor=actor)
    return _queue(Work.PROPOSE, actor, version, run=runs[0].pk)


@transaction.atomic
def record_proposals(*, actor: User, version: MethodVersion, run: Run, proposals: Sequence[Proposal]) -> None:
    lock_draft(actor, version)
    if version.reference_run == run:
        audit.change("version.times_proposed", version, {"proposals": [asdict(p) for p in proposals]}, actor=None)


@transaction.atomic
def confirm_proposals(
    *, actor: User, version: MethodVersion, choices: Mapping[str, int | None], take_ratios: bool = True
) -> MethodVersion:
    """`choices` gives, by target, the number of its option from 0, or None to remove it. Other targets stay."""
    lock_draft(actor, version)
    proposed = {proposal["name"]: Proposal.from_dict(proposal).options for proposal in version.proposals}
    if unknown := set(choices) - ({target.name for target in version.targets} & set(proposed)):
        message = _("Nothing has been proposed for %(compound)s. Search the reference run again.")
        raise ValidationError(message % {"compound": min(unknown)})
    targets, standard_area = [], version.standard_area
    for target in version.targets:
        if target.name not in choices:
            targets.append(target)
        elif (number := choices[target.name]) is not None:
            if not 0 <= number < len(proposed[target.name]):
                message = _("%(compound)s has no option %(number)d.")
                raise ValidationError(message % {"compound": target.name, "number": number})
            option = proposed[target.name][number]
            qualifiers = target.qualifiers
            if take_ratios:
                if len(option.ratios) != len(qualifiers):
                    message = _("%(compound)s has changed since. Search the reference run again.")
                    raise ValidationError(message % {"compound": target.name})
                pairs = zip(qualifiers, option.ratios, strict=True)
                qualifiers = tuple(Qualifier(old.ion, round(ratio, 3) or old.ratio) for old, ratio in pairs)
            targets.append(replace(target, rt_s=round(option.rt_s, 2), qualifiers=qualifiers))
            if target.role == "internal standard":
                standard_area = float(round(option.area))
    set_targets(actor=actor, version=version, targets=targets)
    audit.change("version.times_confirmed", version, {"proposals": [], "standard_area": standard_area}, actor=actor)
    return version


@transaction.atomic
def start_noise_fit(
    *, actor: User, version: MethodVersion, files: Sequence[File] = (), runs: Sequence[Run] = ()
) -> Job:
    lock_draft(actor, version)
    replicates = _laboratory_runs(actor, files, runs)
    if not 2 <= len(replicates) <= MOST_REPLICATES:
        raise ValidationError(
            _("Give from 2 to %(most)d different runs of one solution, not %(count)d.")
            % {"most": MOST_REPLICATES, "count": len(replicates)}
        )
    ids = [run.pk for run in replicates]
    audit.record("version.noise_fit_started", version, actor=actor, after={"runs": ids})
    return _queue(Work.FIT_NOISE, actor, version, runs=ids)


@transaction.atomic
def set_noise(*, actor: User, version: MethodVersion, fit: NoiseFit | None, runs: Sequence[Run] = ()) -> None:
    """Without a fit, noise is estimated from each run."""
    lock_draft(actor, version)
    changes = {"noise_fit": asdict(fit) if fit else None, "noise_runs": [run.pk for run in runs]}
    audit.change("version.noise_changed", version, changes, actor=actor)


def _laboratory_runs(actor: User, files: Sequence[File], runs: Sequence[Run]) -> list[Run]:
    """All staff see a method, so it learns only from runs that all staff see."""
    if any(run.voided_at or (run.case and run.case.restricted) for run in runs):
        raise ValidationError(_("A method cannot learn from a voided run, or from one in a restricted case."))
    uploaded = [upload_run(actor=actor, file=file, role=Run.Role.REFERENCE, reuse=True) for file in files]
    if other := next((run for run in (*runs, *uploaded) if run.kind != GCMS), None):
        raise ValidationError(_("%(run)s is no GC-MS run, so a method cannot learn from it.") % {"run": other})
    return list({run.file_id: run for run in (*runs, *uploaded)}.values())


def _queue(kind: Work, actor: User, version: MethodVersion, **ids: Any) -> Job:
    version.jobs().filter(kind=kind, state=Job.State.FAILED).update(dismissed=True)
    return queue_job(kind, actor=actor, about=version, url=version.get_absolute_url(), version=version.pk, **ids)
