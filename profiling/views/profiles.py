"""Pages for reviewing profiles."""

from datetime import datetime
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework.drawing.plots import Figure
from casework.forms.runs import ReasonForm
from casework.models import Job
from casework.services.permissions import require_analyst
from casework.views.base import Request, drawing, form_page, list_page, page_of, posted, refusal_on, whereabouts
from casework.views.verdicts import decided, verdicts_context
from chemometrics.extraction.earlier import examine_as
from profiling.filters import ProfileFilter, ScoreFilter
from profiling.forms.profiles import CorrectionForm, ReviewForm
from profiling.models import LinkScore, Profile
from profiling.plots.peaks import review_window
from profiling.selectors.drift import active_state
from profiling.selectors.links import Link
from profiling.selectors.profiles import CompoundRow, compound_rows, profiles_for, revisions_of, spectra_of
from profiling.services.review import correct_profile, extract_again, review_profile
from profiling.views.panels import profile_context


def profile_list(request: Request) -> HttpResponse:
    return list_page(request, "profiling/profile_list.html", profiles_for(request.user), ProfileFilter)


def _corrections(profile: Profile) -> list[dict[str, Any]]:
    return [entry | {"at": datetime.fromisoformat(entry["at"])} for entry in profile.corrections]


def _can_correct(request: Request, profile: Profile) -> bool:
    return request.user.can_analyse and profile.is_current and not (profile.case and profile.case.closed_at)


def profile_page(request: Request, pk: int) -> HttpResponse:
    profile = get_object_or_404(profiles_for(request.user), pk=pk)
    form = ReviewForm(*posted(request))
    if answer := decided(request, form, partial(review_profile, profile=profile), _("The profile is %s.")):
        return answer
    context = profile_context(profile)
    sought = [row for row in context["rows"] if row.target.role != "internal standard"]
    stands = profile.is_current or profile.state == Profile.State.REJECTED
    context |= verdicts_context(request, form, stands=stands, profile=profile) | {
        "uncorrected": profile.comparable and profile.is_current and active_state(profile.version_id) is not None,
        "found": sum(row.state == "found" for row in sought),
        "sought": len(sought),
        "can_extract_again": _can_correct(request, profile) and profile.can_be_extracted_again,
        "corrections": _corrections(profile),
        "revisions": revisions_of(request.user, profile),
        "jobs": Job.objects.exclude(state=Job.State.DONE).filter(arguments__profile=profile.pk),
    }
    return render(request, "profiling/profile.html", context | whereabouts(profile.sample))


def extract_again_page(request: Request, pk: int) -> HttpResponse:
    profile = get_object_or_404(profiles_for(request.user), pk=pk)
    require_analyst(request.user, profile.case)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        partial(extract_again, actor=request.user, profile=profile),
        title=_("Extract the run of %(sample)s again") % {"sample": profile.sample or profile.run or profile},
        lead=_(
            "Today's algorithm makes a new revision, which is scored again. This one and its scores stay visible. "
            "Manual corrections are not carried over."
        ),
        button=_("Extract again"),
        back=profile,
    )


def _peak(request: Request, pk: int, place: int) -> tuple[Profile, list[CompoundRow]]:
    profile = get_object_or_404(profiles_for(request.user), pk=pk, run__isnull=False)
    rows = compound_rows(profile)
    if place >= len(rows):
        raise Http404
    return profile, rows


def peak_page(request: Request, pk: int, place: int) -> HttpResponse:
    profile, rows = _peak(request, pk, place)
    row, peak = rows[place], rows[place].peak
    form = CorrectionForm(*posted(request), candidates=peak.candidates if peak else ())
    if form.is_valid():
        with refusal_on(form):
            change = {
                "compound": row.target.name,
                "correction": form.correction(),
                "reason": form.cleaned_data["reason"],
            }
            revised = correct_profile(actor=request.user, profile=profile, **change)
            messages.success(request, _("Saved as revision %(revision)d.") % {"revision": revised.revision})
            return redirect("peak", revised.pk, place)
    # The ratios that an analyst must judge are those of the peak in question, chosen or not.
    in_question = peak.on_time(row.target.rt_tolerance_s) if peak and (row.undetermined or row.doubtful) else []
    judged = max(in_question, key=lambda candidate: candidate.area, default=peak)
    tolerance = profile.version.extraction_settings.ratio_tolerance
    qualifiers = [
        {"ion": wanted.ion, "expected": wanted.ratio, "tolerance": tolerance(wanted.ratio), "found": found}
        for wanted, found in zip(row.target.qualifiers, judged.ratios if judged else (), strict=False)
    ]
    context = {
        "profile": profile,
        "rows": rows,
        "row": row,
        "peak": peak,
        "form": form,
        "qualifiers": qualifiers,
        "judged": judged,
        "area_unit": _("signal × s") if profile.version.single_trace else _("counts × s"),
        "can_correct": _can_correct(request, profile),
        "corrections": [entry for entry in _corrections(profile) if entry["compound"] == row.target.name],
    }
    return render(request, "profiling/peak.html", context | whereabouts(profile.sample))


def peak_plot(request: Request, pk: int, place: int) -> JsonResponse:
    profile, rows = _peak(request, pk, place)
    version, target = profile.version, rows[place].target
    peak: Any = rows[place].peak
    last: dict[str, Any] = next(
        (e["correction"] for e in reversed(profile.corrections) if e["compound"] == target.name), {}
    )
    limits = (last["start_s"], last["end_s"]) if last.get("kind") == "limits" else None
    algorithm = profile.versions["extraction"]

    def draw() -> Figure:
        window = examine_as(algorithm, spectra_of(profile), target, peak, version.extraction_settings, version.noise)
        return review_window(window, target, peak, limits, selecting=_can_correct(request, profile))

    return drawing(draw)


def stored_scores(request: Request, pk: int) -> HttpResponse:
    """Every score that was ever stored for a profile, whether or not it still stands."""
    profile = get_object_or_404(profiles_for(request.user), pk=pk)
    scores = ScoreFilter({"profile": pk}, LinkScore.objects.visible_to(request.user)).qs.order_by("-scoring", "-score")
    scores = scores.select_related("first__sample", "second__sample").prefetch_related("scoring__version")
    page = page_of(request, scores.defer("first__extraction", "second__extraction"))
    rows = [
        (score, score.second if score.first_id == pk else score.first, Link.of_stored(score).weight) for score in page
    ]
    context = {"profile": profile, "page": page, "rows": rows}
    return render(request, "profiling/stored_scores.html", context | whereabouts(profile.sample))
