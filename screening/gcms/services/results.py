"""Store what a screening found, in place of what an earlier one found."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone

from casework.models import Job, Run, User
from casework.services import audit
from casework.services.runs import lock_unless_voided
from chemometrics import components
from chemometrics.components import Finding, Screened
from chemometrics.computation import CURRENT
from chemometrics.release import stamp
from screening.gcms.models import Hit, HitDecision, Screening, Tour

SOFTWARE_VERSION = stamp(screening=components.ALGORITHM_VERSION, reading=CURRENT["reading"])


@transaction.atomic
def save_screening(*, screening: Screening, screened: Screened, entry_ids: Sequence[int]) -> None:
    """A decision on the same compound at the same peak carries over. A confirmed hit that is not found again stays."""
    run = screening.run
    alive = lock_unless_voided(run)
    if Screening.objects.filter(pk=screening.pk, finished_at__isnull=False).exists():
        return
    peaks = [
        {"rt_s": round(one.rt_s, 2), "area": one.area, "base_peak": int(one.mz[one.intensity.argmax()])}
        for one in screened.components
    ]
    results = {"components": peaks, "warnings": list(screened.warnings), "software_version": SOFTWARE_VERSION}
    vars(screening).update(results, finished_at=timezone.now())
    screening.save()

    earlier = list(Hit.objects.filter(screening__run=run, standing=True))
    replaced = {old.pk for old in earlier if old.state != Hit.State.CONFIRMED}
    hits = [_row(screening, screened, finding, entry_ids) for finding in screened.findings]
    carried = []
    for hit in hits:
        twins = [old for old in earlier if hit.is_same_as(old)]
        replaced |= {old.pk for old in twins}
        decision = HitDecision.objects.filter(hit__in=twins).order_by("-at").first() if twins else None
        hit.standing, hit.state = alive, decision.verdict if decision else Hit.State.TENTATIVE
        if decision:
            same = _taken(decision, "verdict", "reason", "analyst", "at")
            carried.append(HitDecision(hit=hit, carried_from=decision.hit, **same))
    Hit.objects.bulk_create(hits, batch_size=200)
    for copy in carried:
        copy.hit_id = copy.hit.pk
        audit.create("hit.decision_carried", copy, actor=None, case=run.case)
    Hit.objects.filter(pk__in=replaced).update(standing=False)
    after = {"hits": [str(hit) for hit in hits], "replaced_hits": sorted(replaced), "software": SOFTWARE_VERSION}
    audit.record("screening.finished", screening, actor=None, case=run.case, after=after)


@transaction.atomic
def save_tour(*, tour: Tour, runs: Sequence[Run], found: components.Tour, entry_ids: Sequence[int]) -> None:
    if Tour.objects.select_for_update(no_key=True).get(pk=tour.pk).finished_at:
        return
    shared = {name: getattr(tour, name) for name in ("version", "settings", "job", "created_by")}
    for run, stop in zip(runs, found.stops, strict=True):
        second = None if stop.second_subtrahend is None else runs[stop.second_subtrahend]
        screening = Screening(
            run=run,
            tour=tour,
            subtrahend=runs[stop.subtrahend],
            repeated=stop.repeated,
            second_subtrahend=second,
            **shared,
        )
        save_screening(screening=screening, screened=stop.screened, entry_ids=entry_ids)
    tour.order = [runs[place].pk for place in found.order]
    tour.component = found.similarity.component.round(6).tolist()
    tour.quantitative = found.similarity.quantitative.round(6).tolist()
    tour.finished_at = timezone.now()
    tour.save()
    audit.record("tour.finished", tour, actor=None, private=True)


def withdraw_run(run: Run, actor: User, reason: str) -> None:
    Job.objects.filter(pk__in=run.screenings.filter(tour=None).values("job")).update(dismissed=True)
    hits = Hit.objects.filter(screening__run=run, standing=True)
    if ids := list(hits.values_list("pk", flat=True)):
        hits.update(standing=False)
        audit.record("run.hits_withdrawn", run, actor=actor, case=run.case, after={"hits": ids}, reason=reason)


def _row(screening: Screening, screened: Screened, finding: Finding, entry_ids: Sequence[int]) -> Hit:
    hit, component = finding.hit, finding.hit.component
    return Hit(
        screening=screening,
        entry_id=entry_ids[hit.best.entry],
        compound_class=screened.matcher.library.entries[hit.best.entry].compound_class,
        peaks=[
            [mz, float(f"{counts:.6g}")] for mz, counts in zip(component.mz.tolist(), component.intensity, strict=True)
        ],
        runners_up=[vars(one) | {"entry": entry_ids[one.entry]} for one in hit.runners_up],
        score_before=finding.before.score if finding.before else None,
        score_after=finding.after.score if finding.after else None,
        **_taken(component, "rt_s", "start_s", "end_s", "area", "signal_to_noise", "saturated"),
        **_taken(hit.best, "name", "score", "forward", "reverse", "on_time"),
        **_taken(hit, "basis", "retention_index", "relative_retention"),
        **_taken(finding, "left", "removed", "excess", "restored"),
    )


def _taken(source: object, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}
