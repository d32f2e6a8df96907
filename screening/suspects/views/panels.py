"""What a sample's and a run's pages say of targeted screening."""

from typing import Any

from django.db.models import Count, Q, QuerySet

from casework.database import prepared
from casework.models import Run, Sample
from casework.views import negatives
from casework.views.base import Request
from screening.suspects import selectors
from screening.suspects.examining import ANALYSIS, speaks_against
from screening.suspects.forms import ScreenForm
from screening.suspects.models import LCHRMS, SuspectScreening
from screening.suspects.views.results import as_rows

MOST_SHOWN = 12


def of_sample(request: Request, sample: Sample) -> dict[str, Any]:
    if not prepared.exists(lambda sample: SuspectScreening.objects.filter(run__sample=sample), sample):
        return {}
    screenings = selectors.screenings_for(request.user).filter(run__sample=sample, run__voided_at=None)
    shown = _with_hits(request, screenings.filter(superseded=False))
    finished = [screening for screening in shown if screening.finished_at]
    possible = bool(finished) and not any(speaks_against(hit) for screening in finished for hit in screening.hits)
    return {"screenings": shown, **negatives.panel_context(request, sample, ANALYSIS, possible=possible)}


def of_run(request: Request, run: Run) -> dict[str, Any]:
    if run.kind != LCHRMS:
        return {}
    screenings = selectors.screenings_for(request.user).filter(run=run)
    may_screen = request.user.can_register and run.scans and not run.voided_at
    return {
        "run": run,
        "screenings": _with_hits(request, screenings.filter(superseded=False)),
        "earlier": screenings.filter(superseded=True),
        "screen_form": may_screen and selectors.list_choices() and ScreenForm(request.user, initial={"run": run.pk}),
    }


def _with_hits(request: Request, screenings: QuerySet[Any]) -> list[Any]:
    shown = list(screenings.annotate(unmeasured=Count("results", filter=Q(results__measured=False))).order_by("-id"))
    results = selectors.results_for(request.user).filter(screening__in=shown).order_by("-probability", "position")
    hits = as_rows(selectors.noteworthy(results)) if shown else []
    for screening in shown:
        own = [hit for hit in hits if hit.screening_id == screening.pk]
        screening.found = sum(hit.verdict != "rejected" for hit in own)
        screening.hits, screening.more = own[:MOST_SHOWN], max(len(own) - MOST_SHOWN, 0)
    return shown
