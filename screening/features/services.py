"""Detect a run's features in the background, decide on one, and export them."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import Job, Run, User
from casework.registry import Progress
from casework.selectors.runs import read_spectra
from casework.services import audit, verdicts
from casework.services.jobs import queue_job
from casework.services.runs import lock_unless_voided
from chemometrics.computation import CURRENT
from chemometrics.release import stamp
from chemometrics.tables import csv_lines
from chemometrics.untargeted import detect
from screening.features.models import FeatureDecision, FeatureMap
from screening.features.packing import PROPERTIES, pack_features, pack_points
from screening.features.selectors import verdicts_of

DETECT = "features.detect"
MOST_FEATURES = 200_000


def jobs_of(run: Run) -> Any:
    return Job.objects.filter(kind=DETECT, arguments__run=run.pk)


def check_choice(choice: int | None, role: str) -> None:
    if choice is not None:
        raise ValidationError({"untargeted": _("Untargeted detection takes no choice: every LC-HRMS run gets it.")})


@transaction.atomic
def queue_detection(run: Run, spectra: object, choice: None) -> None:
    if lock_unless_voided(run) and not jobs_of(run).exists():
        queue_job(DETECT, actor=run.uploaded_by, about=run, url=run.get_absolute_url(), case=run.case, run=run.pk)


def withdraw_run(run: Run, actor: User, reason: str) -> None:
    """The map stays, and says that its run is voided."""
    jobs_of(run).update(dismissed=True)


def detect_features(job: Job, progress: Progress) -> None:
    run = Run.objects.get(pk=job.arguments["run"])
    if run.voided_at or FeatureMap.objects.filter(run=run).exists():
        return
    progress(0.05, _("Reading the file"))
    detection = detect(read_spectra(run), lambda share, step: progress(0.2 + 0.7 * share, _("Detecting peaks")))
    features, warnings = list(detection.features), list(detection.warnings)
    if len(features) > MOST_FEATURES:
        warnings.append(
            _("Of %(all)d features, the likeliest %(kept)d are kept.") % {"all": len(features), "kept": MOST_FEATURES}
        )
        features = sorted(sorted(features, key=lambda one: -one.probability)[:MOST_FEATURES], key=lambda one: one.rt_s)
    probable = [feature for feature in features if feature.probability > 0.5]
    feature_map = FeatureMap(
        run=run,
        features=pack_features(features),
        count=len(features),
        probable=len(probable),
        related=sum(bool(feature.relation) for feature in probable),
        point_probabilities=pack_points(detection.point_probabilities),
        conditions=[{"polarity": polarity} | asdict(found) for polarity, found in detection.conditions.items()],
        warnings=warnings,
        software_version=stamp(reading=CURRENT["reading"]),
    )
    with transaction.atomic():
        if lock_unless_voided(run):
            feature_map.save()
            after = {"run": run.pk, "count": feature_map.count, "probable": feature_map.probable}
            audit.record("feature_map.created", feature_map, actor=None, case=run.case, after=after)


@transaction.atomic
def decide_feature(*, actor: User, feature_map: FeatureMap, place: int, verdict: str, reason: str) -> FeatureDecision:
    """A confirmed feature goes into the sample's reports, as an unidentified peak."""
    decision = FeatureDecision(map=feature_map, place=place, verdict=verdict, reason=reason, analyst=actor)
    verdicts.begin(decision)
    if not lock_unless_voided(feature_map.run):
        raise ValidationError(_("The run is voided."))
    if not 0 <= place < feature_map.count:
        raise ValidationError({"place": _("The map has no such feature.")})
    verdicts.record(decision, f"feature.{verdict}")
    return decision


def export_features(*, actor: User, feature_map: FeatureMap, places: Iterable[int]) -> Iterator[str]:
    audit.record("feature_map.exported", feature_map, actor=actor, case=feature_map.case)
    columns, simulated = [feature_map.features[name] for name in PROPERTIES], feature_map.simulated
    said = {place: decision.verdict for place, decision in verdicts_of(feature_map).items()}
    rows = ([place, *(values[place] for values in columns), said.get(place), simulated] for place in places)
    return csv_lines(["place", *PROPERTIES, "verdict", "simulated"], rows)
