"""Validate the measures, and choose how a version is scored."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.files import evidence
from casework.models import User
from casework.services import audit
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst, require_reason
from chemometrics.comparison import Scorer
from chemometrics.comparison.assessment import SUPPORT_LOG10_LR
from profiling.job_kinds import Work
from profiling.models import Calibration, MethodVersion, Scoring, Validation
from profiling.services.profiles import SOFTWARE_VERSION
from profiling.wording import Weight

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
def activate(
    *,
    actor: User,
    version: MethodVersion,
    calibration: Calibration | None,
    reason: str,
    threshold_lr: float | None = None,
) -> Scoring:
    """Score the version by a calibration from now on, or with None by Pearson again, and rescore its profiles.

    `threshold_lr` is the likelihood ratio from which a pair is a lead. Without it the recommended one is taken.
    """
    require_analyst(actor)
    _require_published(version)
    if calibration and calibration.validation.version_id != version.pk:
        raise ValidationError(_("That calibration was validated for another method version."))
    scoring = start_scoring(
        actor=actor, version=version, calibration=calibration, reason=require_reason(reason), threshold_lr=threshold_lr
    )
    url = version.get_absolute_url()
    queue_job(Work.RESCORE, actor=actor, about=version, url=url, version=version.pk, scoring=scoring.pk)
    return scoring


def start_scoring(
    *,
    actor: User,
    version: MethodVersion,
    calibration: Calibration | None,
    reason: str,
    threshold_lr: float | None = None,
) -> Scoring:
    scorer = Scorer.from_dict(calibration.scorer) if calibration else version.similarity
    if threshold_lr is not None:
        scorer = _linking_from(scorer, threshold_lr)
    hold_until_commit(Lock.METHOD_VERSION, version.pk)
    active = Scoring.objects.filter(version=version, active=True)
    if active.filter(calibration=calibration, threshold=scorer.threshold, comparison=scorer.format).exists():
        raise ValidationError(_("The version is already scored this way."))
    active.update(active=False)
    scoring = Scoring(
        version=version,
        calibration=calibration,
        validation=calibration.validation if calibration else None,
        measure=scorer.name,
        label=scorer.label,
        threshold=scorer.threshold,
        comparison=scorer.format,
        reason=reason,
        activated_by=actor,
    )
    audit.create("calibration.activated" if calibration else "scoring.started", scoring, actor=actor, reason=reason)
    return scoring


def _linking_from(scorer: Scorer, ratio: float) -> Scorer:
    if scorer.bounds is None or scorer.format == 1:
        raise ValidationError({"threshold_lr": _("Only a calibration from a new validation takes a threshold.")})
    highest = scorer.bounds[1]
    if not 10**SUPPORT_LOG10_LR <= ratio <= 10 ** (highest + 1e-9):
        message = _("A lead takes a likelihood ratio of at least 10, and this validation supports none over %s.")
        raise ValidationError({"threshold_lr": message % Weight(highest).number})
    return scorer.linking_from(min(math.log10(ratio), highest))


def _require_published(version: MethodVersion) -> None:
    if version.published_at is None:
        raise ValidationError(_("%(version)s is not published yet.") % {"version": version})
