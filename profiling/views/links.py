"""Pages for links: two samples side by side, notices, and the search with an unregistered profile."""

from typing import Any

from django.contrib import messages
from django.core.files.base import ContentFile
from django.http import Http404, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.models import Sample
from casework.selectors.cases import samples_for
from casework.selectors.runs import runs_for, spectra_for_pages
from casework.services.permissions import require_officer
from casework.views.base import Request, csv_download, drawing, form_page, page_of, posted, refusal_on
from profiling.forms.profiles import DecisionForm, OtherSampleForm, QueryForm
from profiling.models import LinkDecision, Method, Notice, Query
from profiling.plots.profiles import head_to_tail, profile_bars
from profiling.selectors.links import compare_samples, query_links
from profiling.selectors.notices import notices_for
from profiling.services import exports, notices
from profiling.services.decisions import decide_link
from profiling.services.queries import start_query


def _samples(request: Request, *ids: int) -> list[Sample]:
    return [get_object_or_404(samples_for(request.user), pk=pk) for pk in ids]


def choose_other(request: Request, pk: int) -> HttpResponse:
    (sample,) = _samples(request, pk)
    form = OtherSampleForm(*posted(request), user=request.user)
    if form.is_valid():
        return redirect("compare", pk, form.cleaned_data["other"].pk)
    context = {
        "form": form,
        "title": _("Compare %(sample)s with another sample") % {"sample": sample},
        "button": _("Compare"),
        "back": sample,
    }
    return render(request, "form_page.html", context)


def compare(request: Request, pk: int, other_pk: int) -> HttpResponse:
    sample, other = _samples(request, pk, other_pk)
    form = DecisionForm(*posted(request))
    if form.is_valid():
        with refusal_on(form):
            decision = decide_link(actor=request.user, sample=sample, other=other, **form.cleaned_data)
            confirmed = decision.verdict == LinkDecision.Verdict.CONFIRMED
            messages.success(request, _("The link is confirmed.") if confirmed else _("The link is rejected."))
            return redirect(request.path)
    comparisons: list[dict[str, Any]] = []
    for link in compare_samples(request.user, sample, other):
        mine, theirs = (features[0] for features in link.features)
        comparisons.append(
            {
                "link": link,
                "bars": profile_bars(link.scoring.version.feature_names, [(str(sample), mine), (str(other), theirs)]),
                "compounds": zip(link.compounds, mine.tolist(), theirs.tolist(), strict=True),
                "ends": [(sample, link.mine), (other, link.theirs)],
            }
        )
    ends = {"first_sample": min(pk, other_pk), "second_sample": max(pk, other_pk)}
    context = {
        "sample": sample,
        "other": other,
        "pair": (sample, other),
        "form": form,
        "comparisons": comparisons,
        "can_decide": request.user.can_analyse and any(item["link"].over_threshold for item in comparisons),
        "decisions": LinkDecision.objects.visible_to(request.user).filter(**ends).select_related("analyst"),
        "has_runs": len(_newest_runs(request, sample, other)) == 2,
    }
    return render(request, "profiling/compare.html", context)


def _newest_runs(request: Request, *samples: Sample) -> list[Any]:
    read = runs_for(request.user).filter(voided_at=None, scans__isnull=False, role="sample")
    return [run for sample in samples if (run := read.filter(sample=sample).first())]


def compare_chromatograms(request: Request, pk: int, other_pk: int) -> JsonResponse:
    runs = _newest_runs(request, *_samples(request, pk, other_pk))
    if len(runs) < 2:
        raise Http404
    return drawing(lambda: head_to_tail([(str(run.sample), spectra_for_pages(run)) for run in runs]))


def export_links(request: Request, pk: int) -> HttpResponseBase:
    (sample,) = _samples(request, pk)
    return csv_download(f"{sample} links.csv", exports.export_links(actor=request.user, of=sample))


def notice_list(request: Request) -> HttpResponse:
    return render(request, "profiling/notices.html", {"page": page_of(request, notices_for(request.user))})


@require_POST
def read_notices(request: Request) -> HttpResponse:
    """Marks those that the page showed, and not any that have come since."""
    ids = [text for text in request.POST.getlist("notice") if text.isdecimal() and len(text) < 19]
    notices.mark_read(actor=request.user, notices=Notice.objects.filter(pk__in=ids))
    return redirect("dashboard" if "dashboard" in request.POST else "notices")


def new_query(request: Request) -> HttpResponse:
    require_officer(request.user)

    def search(method: Method, file: Any, pasted: str) -> Query:
        return start_query(actor=request.user, method=method, file=file or ContentFile(pasted.encode()))

    return form_page(
        request,
        QueryForm(*posted(request)),
        search,
        title=_("Search with a profile"),
        lead=_(
            "For a profile that is not registered, such as another laboratory's. It leaves no link and tells nobody."
        ),
        button=_("Search"),
    )


def query_page(request: Request, pk: int) -> HttpResponse:
    query = get_object_or_404(Query.objects.visible_to(request.user), pk=pk)
    links = query_links(request.user, query)
    context = {"query": query, "page": page_of(request, links, 25), "linked": sum(link.linked for link in links)}
    return render(request, "profiling/query.html", context)
