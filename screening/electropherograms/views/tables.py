"""Pages for peak tables, and their panels on a sample's and a run's page."""

from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.database import prepared
from casework.models import Run, Sample
from casework.selectors.runs import spectra_for_pages
from casework.views.base import (
    Request,
    csv_download,
    drawing,
    form_page,
    list_page,
    page_of,
    posted,
    refusal_on,
    whereabouts,
)
from casework.views.verdicts import decided, verdicts_context
from chemometrics.electropherograms import StandardChoice
from screening.electropherograms import forms, wording
from screening.electropherograms.filters import PeakTableFilter
from screening.electropherograms.models import PeakTable
from screening.electropherograms.plots import dye_figure
from screening.electropherograms.selectors import listed_tables, rows_of, summary_of, tables_for
from screening.electropherograms.services import review


def table_list(request: Request) -> HttpResponse:
    tables = listed_tables(request.user)
    tables = tables if request.GET.get("state") else tables.filter(state__in=PeakTable.CURRENT)
    return list_page(request, "screening/electropherograms/table_list.html", tables, PeakTableFilter)


def _table(request: Request, pk: int) -> PeakTable:
    return get_object_or_404(tables_for(request.user), pk=pk)


def table_page(request: Request, pk: int) -> HttpResponse:
    table = _table(request, pk)
    form = forms.VerdictForm(*posted(request))
    answer = decided(request, form, partial(review.review_table, table=table), _("The table is %s."))
    return answer or _page(request, table, form, forms.SetAsideForm(table=table))


@require_POST
def set_aside(request: Request, pk: int) -> HttpResponse:
    table = _table(request, pk)
    review.require_reviewer(request.user, table)
    form = forms.SetAsideForm(request.POST, table=table)
    if form.is_valid():
        with refusal_on(form):
            return redirect(review.set_peaks_aside(actor=request.user, table=table, **form.cleaned_data))
    return _page(request, table, forms.VerdictForm(), form)


def _page(request: Request, table: PeakTable, verdict: forms.VerdictForm, aside: forms.SetAsideForm) -> HttpResponse:
    chosen, summary, sample = forms.PeakFilter(request.GET, table), summary_of(table), table.run.sample
    page = page_of(request, chosen.passing(rows_of(table)))
    deciding = verdicts_context(request, verdict, stands=table.is_current, table=table)
    context = deciding | {
        "table": table,
        "summary": summary,
        "answer": wording.answer(table, summary),
        "scope": wording.SCOPE,
        "sizing": wording.sizing_of(table),
        "loci": [(name, [(peak, wording.flags_of(peak)) for peak in peaks]) for name, peaks in summary.loci.items()],
        "filter": chosen,
        "filtered": chosen.has_changed(),
        "page": page,
        "rows": [(row, row.peak, wording.flags_of(row.peak)) for row in page],
        "dropped": [(peak, wording.flags_of(peak)) for peak in table.dropped_peaks],
        "aside": aside,
        "may_change": bool(deciding["yes"] or deciding["no"]),
        "revisions": listed_tables(request.user).filter(run=table.run),
        **whereabouts(sample),
    }
    return render(request, "screening/electropherograms/table.html", context)


def name_alleles(request: Request, pk: int) -> HttpResponse:
    table = _table(request, pk)
    review.require_reviewer(request.user, table)
    return form_page(
        request,
        forms.NamingForm(*posted(request), table=table),
        partial(review.name_table, actor=request.user, table=table),
        title=_("Name the alleles of %s") % table.run,
        lead=_("The peaks stay as they are. Their names go into a new revision, which needs a new review."),
        button=_("Name the alleles"),
        back=table,
    )


def name_standard(request: Request, pk: int) -> HttpResponse:
    table = _table(request, pk)
    review.require_reviewer(request.user, table)

    def size(channel: int, name: str, fragments: str, reason: str) -> PeakTable:
        choice = StandardChoice.typed(channel, name, fragments)
        return review.name_standard(actor=request.user, table=table, choice=choice, reason=reason)

    return form_page(
        request,
        forms.StandardForm(*posted(request), table=table),
        size,
        title=_("Size standard of %s") % table.run,
        lead=_("The peaks are found, sized and named again, in a new revision that needs a new review."),
        button=_("Size the peaks"),
        back=table,
    )


def dye_plot(request: Request, pk: int, place: int) -> JsonResponse:
    table = _table(request, pk)
    if place >= len(table.dyes):
        raise Http404
    return drawing(lambda: dye_figure(table, spectra_for_pages(table.run), place))


def export(request: Request, pk: int) -> HttpResponseBase:
    table = _table(request, pk)
    return csv_download(f"{table.run} peaks.csv", review.export_peaks(actor=request.user, table=table))


def _panel(tables: QuerySet[PeakTable]) -> dict[str, Any]:
    return {"tables": [(table, wording.answer(table, summary_of(table))) for table in tables], "scope": wording.SCOPE}


def sample_panel(request: Request, sample: Sample) -> dict[str, Any]:
    if not prepared.exists(lambda sample: PeakTable.objects.filter(run__sample=sample), sample):
        return {}
    return _panel(tables_for(request.user).filter(run__sample=sample, state__in=PeakTable.CURRENT))


def run_panel(request: Request, run: Run) -> dict[str, Any]:
    return _panel(tables_for(request.user).filter(run=run)[:1])
