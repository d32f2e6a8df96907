"""Validate the measures, and choose how a version is scored."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from casework.locks import Lock, hold_until_commit
from casework.models import User
from casework.services import audit, evidence
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst, require_reason
from chemometrics.comparison import Scorer
from profiling.job_kinds import Work
from profiling.models import Calibration, MethodVersion, Scoring, Validation
from profiling.services.profiles import SOFTWARE_VERSION

if TYPE_CHECKING:
    from chemometrics.validation import Validation as Study


@transaction.atomic
def start_validation(*, actor: User, version: MethodVersion, table: File | None = None) -> Validation:
    """Validate on a profile table with a `source` column, or else on the samples that are marked with a batch."""
    require_analyst(actor)
    _require_published(version)
    validation = Validation(version=version, table=None if table is None else evidence.store(table), created_by=actor)
    audit.create("validation.started", validation, actor=actor)
    url = validation.get_absolute_url()
    validation.job = queue_job(Work.VALIDATE, actor=actor, about=version, url=url, validation=validation.pk)
    validation.save(update_fields=["job"])
    return validation


@transaction.atomic
def record_validation(
    *, validation: Validation, study: "Study", profile_ids: Sequence[int], notes: Sequence[str]
) -> None:
    validation.result = study.to_dict()
    validation.result["notes"] = [*notes, *validation.result["notes"]]
    validation.profile_ids = list(profile_ids)
    validation.software_version = SOFTWARE_VERSION
    validation.save()
    Calibration.objects.bulk_create(
        Calibration(validation=validation, measure=name, scorer=scorer.to_dict())
        for name, scorer in study.scorers.items()
    )
    audit.record("validation.finished", validation, actor=None, after={"recommended": validation.result["recommended"]})


@transaction.atomic
def activate(*, actor: User, version: MethodVersion, calibration: Calibration | None, reason: str) -> Scoring:
    """Score the version by a calibration from now on, or with None by Pearson again, and rescore its profiles."""
    require_analyst(actor)
    _require_published(version)
    if calibration and calibration.validation.version_id != version.pk:
        raise ValidationError(_("That calibration was validated for another method version."))
    scoring = start_scoring(actor=actor, version=version, calibration=calibration, reason=require_reason(reason))
    url = version.get_absolute_url()
    queue_job(Work.RESCORE, actor=actor, about=version, url=url, version=version.pk, scoring=scoring.pk)
    return scoring


def start_scoring(*, actor: User, version: MethodVersion, calibration: Calibration | None, reason: str) -> Scoring:
    hold_until_commit(Lock.METHOD_VERSION, version.pk)
    active = Scoring.objects.filter(version=version, active=True)
    if active.filter(calibration=calibration).exists():
        raise ValidationError(_("The version is already scored this way."))
    active.update(active=False)
    scorer = Scorer.from_dict(calibration.scorer) if calibration else Scorer.pearson(version.threshold)
    scoring = Scoring(
        version=version,
        calibration=calibration,
        validation=calibration.validation if calibration else None,
        measure=scorer.name,
        label=scorer.label,
        threshold=scorer.threshold,
        reason=reason,
        activated_by=actor,
    )
    audit.create("calibration.activated" if calibration else "scoring.started", scoring, actor=actor, reason=reason)
    return scoring


def _require_published(version: MethodVersion) -> None:
    if version.published_at is None:
        raise ValidationError(_("%(version)s is not published yet.") % {"version": version})
