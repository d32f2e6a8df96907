"""Pages for a sample's links: two samples side by side, and the export."""

from collections import defaultdict
from functools import partial
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework.models import Sample
from casework.models.runs import GCMS
from casework.selectors.cases import samples_for
from casework.selectors.runs import runs_for, spectra_for_pages
from casework.views.base import Request, csv_download, drawing, posted
from casework.views.verdicts import decided, verdicts_context
from profiling import wording
from profiling.forms.profiles import DecisionForm, OtherSampleForm
from profiling.models import LinkDecision
from profiling.plots.measurements import measurement_dots
from profiling.plots.profiles import head_to_tail, profile_bars
from profiling.reporting.overlay import overlay_figure, runs_of
from profiling.selectors.links import Link, compare_samples, in_search
from profiling.services import exports
from profiling.services.decisions import decide_link, verdicts_for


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
    if answer := decided(request, form, partial(decide_link, sample=sample, other=other), _("The link is %s.")):
        return answer
    comparisons = [_side_by_side(link, sample, other) for link in compare_samples(request.user, sample, other)]
    barred = set(LinkDecision.Verdict).difference(*(verdicts_for(item["link"]) for item in comparisons))
    first, second = sorted((sample, other), key=lambda end: end.pk)
    context = verdicts_context(request, form, barred=barred, first_sample=first, second_sample=second) | {
        "sample": sample,
        "other": other,
        "pair": (sample, other),
        "comparisons": comparisons,
        "overlaid": next((item["link"] for item in comparisons if runs_of(item["link"])), None),
        "has_runs": len(_newest_runs(request, sample, other)) == 2,
    }
    return render(request, "profiling/compare.html", context)


def _side_by_side(link: Link, sample: Sample, other: Sample) -> dict[str, Any]:
    """Each compound in the newest profile of either sample, with the peaks that make up its area."""
    version, newest = link.scoring.version, (link.mine[0], link.theirs[0])
    mine, theirs = (features[0] for features in link.features)
    sides = [(str(sample), mine), (str(other), theirs)]
    peaks = defaultdict(list)
    for place, target in enumerate(version.targets):
        if target.role == "target":
            peaks[target.group or target.name].append((place, target.name))
    return {
        "link": link,
        "bars": measurement_dots(version, sides) if link.absolute else profile_bars(version.feature_names, sides),
        "compounds": [
            vars(row) | {"peaks": peaks[row.name], "areas": list(zip(newest, row.values, strict=True))}
            for row in link.rows
        ],
        "rule": wording.agreement_rule(bool(link.scoring.calibration_id), link.absolute),
        "chance": wording.chance_links(link.scoring.error_rates, in_search(link.scoring) - len(link.mine)),
        "ends": [(sample, link.mine), (other, link.theirs)],
    }


def _newest_runs(request: Request, *samples: Sample) -> list[Any]:
    read = runs_for(request.user).filter(kind=GCMS, voided_at=None, scans__isnull=False, role="sample")
    return [run for sample in samples if (run := read.filter(sample=sample).first())]


def compare_chromatograms(request: Request, pk: int, other_pk: int) -> JsonResponse:
    """Those of the profiles that are compared, overlaid. Without any, the newest runs head to tail."""
    samples = _samples(request, pk, other_pk)
    if link := next((link for link in compare_samples(request.user, *samples) if runs_of(link)), None):
        return drawing(lambda: overlay_figure(link))
    runs = _newest_runs(request, *samples)
    if len(runs) < 2:
        raise Http404
    return drawing(lambda: head_to_tail([(str(run.sample), spectra_for_pages(run)) for run in runs]))


def export_links(request: Request, pk: int) -> HttpResponseBase:
    (sample,) = _samples(request, pk)
    return csv_download(f"{sample} links.csv", exports.export_links(actor=request.user, of=sample))
