"""What screening says on the pages of a sample, a run and a sequence."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from casework.database import prepared
from casework.models import Job, Run, Sample, Sequence, User
from casework.models.runs import GCMS
from casework.selectors.runs import in_injection_order
from casework.views import negatives
from casework.views.base import Request, whereabouts
from screening.gcms.examining import ANALYSIS, speaks_against
from screening.gcms.models import Hit, Screening, Tour
from screening.gcms.selectors import TRACE_FORMATS, contents, hits_for, screenable, screenings_for
from screening.gcms.views.sequences import heat
from screening.libraries.selectors import current_versions


def place_of(run: Run) -> dict[str, Any]:
    return {"run": run, **whereabouts(run.sample)}


def one_of_each(hits: Iterable[Hit]) -> list[Hit]:
    """For each compound its best hit: confirmed before tentative, drugs before the rest, large before small."""
    ranked = sorted(hits, key=lambda hit: (hit.state != "confirmed", hit.is_weak, hit.class_now != "drug", -hit.area))
    best: dict[str, Hit] = {}
    for hit in ranked:
        best.setdefault(hit.name, hit)
    return list(best.values())


def _unfinished(screenings: list[Any]) -> list[Job]:
    return [one.job for one in screenings if not (one.finished_at or one.run.voided_at or one.job.dismissed)]


def _screenings(user: User, sample: int) -> QuerySet[Any]:
    return screenings_for(user).filter(run__sample=sample, run__role="sample").defer("components")


def _removed(user: User, screenings: list[int]) -> QuerySet[Any]:
    return hits_for(user).filter(screening__in=screenings, removed=True, state=Hit.State.TENTATIVE)


def sample(request: Request, sample: Sample) -> dict[str, Any]:
    if not prepared.exists(lambda sample: Screening.objects.filter(run__sample=sample), sample):
        return {}
    screenings = prepared.fetch(_screenings, request.user, sample)
    hits = one_of_each(
        prepared.fetch(lambda user, pk: contents(user).filter(screening__run__sample=pk), request.user, sample)
    )
    current = [one for one in screenings if one.current]
    removed = prepared.fetch(_removed, request.user, current)
    return {
        "jobs": _unfinished(screenings),
        "screenings": current,
        "confirmed": [hit for hit in hits if hit.state == Hit.State.CONFIRMED],
        "tentative": [hit for hit in hits if hit.state == Hit.State.TENTATIVE and not hit.is_weak],
        "weak": [hit for hit in hits if hit.state == Hit.State.TENTATIVE and hit.is_weak],
        "removed": [
            hit for hit in one_of_each(removed) if not hit.is_marker and hit.name not in {h.name for h in hits}
        ],
        "warnings": list(dict.fromkeys(warning for one in current for warning in one.warnings)),
        "simulated": any(one.version.library.simulated for one in current),
        **negatives.panel_context(request, sample, ANALYSIS, possible=not any(map(speaks_against, hits))),
    }


def run(request: Request, run: Run) -> dict[str, Any]:
    if run.kind != GCMS or run.scans is None:
        return {}
    screenings = list(screenings_for(request.user).filter(run=run).defer("components"))
    has_spectra = run.format not in TRACE_FORMATS
    return {
        "run": run,
        "jobs": _unfinished(screenings),
        "screening": next((one for one in screenings if one.current), None),
        "earlier": [one for one in screenings if one.finished_at and not one.current],
        "hits": hits_for(request.user).filter(screening__run=run, standing=True).order_by("rt_s"),
        "may_screen": request.user.can_analyse and has_spectra and not run.voided_at and current_versions().exists(),
    }


def sequence(request: Request, sequence: Sequence) -> dict[str, Any]:
    runs = in_injection_order(list(screenable(request.user).filter(sequence=sequence)))
    may_repeat = request.user.can_analyse and bool(runs) and current_versions().exists()
    return {
        "heat": heat(request.user, runs),
        "screened": Screening.objects.filter(run__in=runs, finished_at__isnull=False).exists(),
        "may_repeat": may_repeat,
        "sequence": sequence,
        "tours": Tour.objects.visible_to(request.user).filter(members__run__sequence=sequence).distinct(),
        "may_screen": may_repeat and len(runs) >= 2,
    }
