"""Void a seizure or a sample that should never have been registered, and take that back."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from casework import registry
from casework.database.locks import Lock, hold_until_commit
from casework.models import Run, Sample, Seizure, User
from casework.services import audit
from casework.services.permissions import require_officer, require_reason, require_standing
from casework.services.runs import readmit_run, void_run

STANDING = {"voided_at": None, "voided_by": None, "void_reason": ""}


@transaction.atomic
def void(*, actor: User, thing: Seizure | Sample, reason: str) -> Seizure | Sample:
    """Its samples and runs are voided with it, and their results withdrawn. All of it stays in view."""
    reason = _begin(actor, thing, reason)
    if thing.voided_at:
        raise ValidationError(_("%s is voided already.") % thing)
    samples = list(_samples_of(thing).filter(voided_at=None).select_for_update(no_key=True, of=["self"]))
    at = timezone.now()
    mark_voided(actor, [*samples, *([thing] if isinstance(thing, Seizure) else [])], at, reason)
    for run in Run.objects.filter(sample__in=samples, voided_at=None).select_related("sample__seizure__case"):
        void_run(actor=actor, run=run, reason=reason)
    for follow in registry.on_voided:
        follow(Sample.objects.filter(pk__in=[sample.pk for sample in samples]), actor, reason)
    thing.refresh_from_db()
    return thing


@transaction.atomic
def reinstate(*, actor: User, thing: Seizure | Sample, reason: str) -> Seizure | Sample:
    """What was voided with it comes back. Its runs are analysed afresh, since they have missed searches meanwhile."""
    reason = _begin(actor, thing, reason)
    if (voided_at := thing.voided_at) is None:
        raise ValidationError(_("%s is not voided.") % thing)
    if isinstance(thing, Sample):
        require_standing(thing.seizure)
    siblings = thing.seizure.samples if isinstance(thing, Sample) else thing.case.seizures
    if siblings.filter(reference__iexact=thing.reference, voided_at=None).exists():
        raise ValidationError(_("Another %s has been registered since. Rename or void that one first.") % thing)
    samples = list(_samples_of(thing).filter(voided_at=voided_at))
    for one in [*([thing] if isinstance(thing, Seizure) else []), *samples]:
        action = f"{one._meta.model_name}.reinstated"
        audit.change(action, one, STANDING, actor=actor, case=thing.case, reason=reason)
    for run in Run.objects.filter(sample__in=samples, voided_at__gte=voided_at, moved_to=None).order_by("id"):
        readmit_run(actor=actor, run=run, reason=reason)
    for follow in registry.on_reinstated:
        follow(Sample.objects.filter(pk__in=[sample.pk for sample in samples]), actor, reason)
    thing.refresh_from_db()
    return thing


def mark_voided(actor: User, things: Sequence[Seizure | Sample], at: datetime, reason: str) -> None:
    """Only the marks and their events, for any number of records."""
    marks = {"voided_at": at, "voided_by": actor.pk, "void_reason": reason}
    for model in (Sample, Seizure):
        model.objects.filter(pk__in=[thing.pk for thing in things if isinstance(thing, model)]).update(**marks)
    changed: dict[str, Any] = {"actor": actor, "reason": reason, "before": STANDING, "after": marks}
    audit.append(
        [audit.event(f"{thing._meta.model_name}.voided", thing, case=thing.case, **changed) for thing in things]
    )


def _samples_of(thing: Seizure | Sample) -> QuerySet[Sample]:
    samples = thing.samples.all() if isinstance(thing, Seizure) else Sample.objects.filter(pk=thing.pk)
    return samples.select_related("seizure__case").order_by("id")


def _begin(actor: User, thing: Seizure | Sample, reason: str) -> str:
    hold_until_commit(Lock.REGISTER)
    thing.refresh_from_db()
    hold_until_commit(Lock.REGISTER, thing.case.pk)
    require_officer(actor, thing.case)
    return require_reason(reason)
