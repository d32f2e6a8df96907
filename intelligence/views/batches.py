"""Pages for reading batches."""

from collections import defaultdict

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from casework.models import Sample
from casework.selectors.cases import samples_for
from casework.views.base import Request, page_of, refusal_as_message
from chemometrics.comparison import Group
from intelligence.filters import BatchFilter
from intelligence.lookups import among
from intelligence.models import Batch, Membership
from intelligence.plots import batches as plots
from intelligence.selectors import history
from intelligence.selectors.appearance import looks_of
from intelligence.selectors.batches import batch_numbers, members_for, outlines, places_of
from intelligence.selectors.dossier import Dossier
from intelligence.selectors.fits import MOST_COMPARED
from intelligence.services import exports, following
from intelligence.views.base import batch_or_404, beyond_scope, download, filter_context, is_behind
from profiling.views import batches as profiling_views

State = Membership.State
MOST_LISTED, RECENT = 25, 20


def batch_list(request: Request) -> HttpResponse:
    behind, form = is_behind(), BatchFilter(request.GET)
    page = page_of(
        request, batch_numbers(request.user, form.scope, **beyond_scope(form)) if form.is_valid() else [], 25
    )
    context = {"page": page, "batches": outlines(request.user, list(page)), "behind": behind}
    return render(request, "intelligence/batch_list.html", context | filter_context(request, form))


def batch_page(request: Request, pk: int) -> HttpResponse:
    behind = is_behind()
    return _show(request, batch_or_404(request, pk), behind)


def batch_of_sample(request: Request, pk: int) -> HttpResponse:
    sample, behind = get_object_or_404(samples_for(request.user), pk=pk), is_behind()
    places = places_of(request.user, sample)
    if places and places[0][0].state == State.MEMBER:
        return _show(request, places[0][1].batch, behind, sample)
    return render(request, "intelligence/no_batch.html", {"sample": sample, "places": places, "behind": behind})


def _show(request: Request, batch: Batch, behind: bool, sample: Sample | None = None) -> HttpResponse:
    user, dossier = request.user, Dossier(request.user, batch)
    page, cases = page_of(request, dossier.pages_of(State.MEMBER)), dossier.cases(MOST_LISTED)
    changes = history.newest_changes(user, batch, RECENT + 1)
    follow = batch.follows.filter(user=user).first() if dossier.outline.followed else None
    looks = looks_of(user, [row.sample for row in page])
    context = {
        "batch": batch,
        "dossier": dossier,
        "outline": dossier.outline,
        "behind": behind,
        "chosen": sample or (page[0].sample if page else None),
        "page": page,
        "members": dossier.rows(list(page)),
        "candidates": dossier.rows(dossier.pages_of(State.CANDIDATE)[:MOST_LISTED]),
        "excluded": dossier.rows(dossier.pages_of(State.EXCLUDED)[:MOST_LISTED]),
        "most": MOST_LISTED,
        "sampled": MOST_COMPARED,
        "cases": cases,
        "new": set(dossier.outline.samples) - set(follow.known) if follow else (),
        "looks": [one for one in looks if one.description or one.photographs][:12],
        "timeline": plots.timeline(dossier.hauls, [case for case, _ in cases]),
        "overlay": dossier.overlay and plots.overlay(*dossier.overlay),
        "decisions": dossier.newest_decisions(50),
        "events": history.events(user, changes[:RECENT]),
        "more_events": len(changes) > RECENT,
        "sees_restricted": dossier.holds_restricted,
    }
    return render(request, "intelligence/batch.html", context)


def history_page(request: Request, pk: int) -> HttpResponse:
    batch = batch_or_404(request, pk)
    page = page_of(request, history.changes_for(request.user, batch), 100)
    context = {"batch": batch, "page": page, "events": history.events(request.user, list(page))}
    return render(request, "intelligence/history.html", context)


@require_POST
def follow(request: Request, pk: int) -> HttpResponse:
    batch = batch_or_404(request, pk)
    (following.unfollow if "stop" in request.POST else following.follow)(actor=request.user, batch=batch)
    return redirect("dashboard" if "dashboard" in request.POST else batch)


def bulletin(request: Request, pk: int) -> HttpResponse:
    batch = batch_or_404(request, pk)
    with refusal_as_message(request):
        pdf = exports.batch_bulletin(actor=request.user, batch=batch, restricted=request.GET.get("restricted") == "on")
        return download(pdf, f"bulletin-batch-{pk}.pdf", "application/pdf")
    return redirect(batch)


def profile_map(request: Request) -> HttpResponse:
    def batches_of(method: int, samples: list[Sample]) -> list[Group]:
        rows = members_for(request.user).filter(among("sample", (sample.pk for sample in samples)), method=method)
        members = defaultdict(list)
        for batch, sample in rows.order_by("sample_id").values_list("batch", "sample"):
            members[batch].append(sample)
        return [Group(tuple(own), 1.0, False, (), ()) for own in sorted(members.values(), key=len, reverse=True)]

    is_behind()
    return profiling_views.profile_map(request, batches_of)
