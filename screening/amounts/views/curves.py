"""A sequence's standards, and a curve."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from casework.forms.runs import ReasonForm
from casework.models import Run, Sequence
from casework.selectors.runs import in_injection_order
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted, refusal_on
from chemometrics.quantitation import judge
from chemometrics.quantitation.uncertainty import signed_percent
from chemometrics.tables.names import name_key
from screening.amounts import plots, wording
from screening.amounts.forms import CurveForm, StandardsForm, TableForm
from screening.amounts.models import Curve, Standard
from screening.amounts.selectors import current_amounts, curves_for
from screening.amounts.services import standards
from screening.amounts.services.renewing import fit_of
from screening.amounts.worksheet import Worksheet, compounds_in


def standards_page(request: Request, pk: int) -> HttpResponse:
    sequence, sheet = get_object_or_404(Sequence.objects.visible_to(request.user), pk=pk), Worksheet(pk)
    stated_files = {file for file, _compound in sheet.standards}
    candidates = {
        run.file_id: run
        for run in sheet.runs.values()
        if not (run.sample_id or run.voided_at) and (run.role != Run.Role.BLANK or run.file_id in stated_files)
    }
    targets = compounds_in(peaks for run, peaks in sheet.peaks.items() if sheet.runs[run].file_id in candidates)
    names = {name_key(name): name for name in (*(one.compound for one in sheet.standards.values()), *targets)}
    key = name_key(request.GET.get("compound", ""))
    key = key if key in names else next(iter(names), "")
    stated = {file: one for (file, of), one in sheet.standards.items() if of == key}
    runs = in_injection_order(list(candidates.values()))
    named = len(names) == 1 or any(key in name_key(run.name_in_file) for run in runs)

    data, files = posted(request)
    by_table = data is not None and "load" in data
    table = TableForm(*((data, files) if by_table else ()), any_stated=bool(sheet.standards))
    form = StandardsForm(None if by_table else data, runs=runs, stated=stated, suggest=named)
    given: dict[str, Any] = {"actor": request.user, "sequence": sequence}
    if table.is_valid():
        with refusal_on(table):
            return _stated(request, sequence, standards.load_standards(**given, **table.cleaned_data))
    if form.is_valid() and key:
        with refusal_on(form):
            said = {"statements": form.statements(names[key]), "reason": form.cleaned_data.get("reason", "")}
            return _stated(request, sequence, standards.state_standards(**given, **said))
    history = Standard.objects.filter(run__sequence=sequence, replaces__isnull=False)
    context = {
        "sequence": sequence,
        "table": table,
        "typed": form,
        "compounds": list(names.values()),
        "compound": names.get(key),
        "query": urlencode({"compound": names.get(key, "")}),
        "changes": [(one, wording.change_of(one)) for one in history.select_related("run", "replaces", "analyst")],
    }
    return render(request, "screening/amounts/standards.html", context)


def _stated(request: Request, sequence: Sequence, stated: list[Standard]) -> HttpResponse:
    messages.success(request, _("Standards stated: %s.") % len(stated))
    return redirect(sequence)


def exclude_standard(request: Request, pk: int) -> HttpResponse:
    standard = get_object_or_404(Standard.objects.visible_to(request.user).select_related("run__sequence"), pk=pk)
    require_analyst(request.user)
    curves = Curve.objects.filter(sequence=standard.run.sequence_id, compound__iexact=standard.compound, current=True)

    def act(reason: str) -> Curve | Standard:
        standards.exclude_standard(actor=request.user, standard=standard, reason=reason, excluded=not standard.excluded)
        return curves.first() or standard

    named = {"run": standard.run, "compound": standard.compound}
    title = _("Take %(run)s in again for %(compound)s") if standard.excluded else _("Exclude %(run)s for %(compound)s")
    return form_page(
        request,
        ReasonForm(*posted(request)),
        act,
        title=title % named,
        lead=_("The amounts that rest on it are calculated again, and await review. Reports state your reason."),
        button=_("Take it in") if standard.excluded else _("Exclude it"),
        back=curves.first() or standard,
    )


def curve_page(request: Request, pk: int) -> HttpResponse:
    curve = get_object_or_404(curves_for(request.user), pk=pk)
    data, fitted = posted(request)[0], curve.fitted
    form, trying = CurveForm(data, curve=curve), data is not None and "try" in data
    if form.is_valid():
        chosen = {name: value for name, value in form.cleaned_data.items() if name != "reason"}
        with refusal_on(form):
            if not trying:
                return redirect(standards.fix_curve(actor=request.user, curve=curve, **form.cleaned_data))
            standards.check_settings(chosen)
            fitted = fit_of(curve, replace(fitted.settings, **chosen))
    assay = Worksheet(curve.sequence_id).assay(curve.method, curve.compound) if curve.current else None
    stated = assay.standards if assay else {}
    checks = [judge(fitted, one) for one in assay.of_role("check standard")] if assay else []
    same = {"sequence": curve.sequence_id, "method": curve.method, "compound": curve.compound}
    context = {
        "curve": curve,
        "fitted": fitted,
        "trying": fitted is not curve.fitted,
        "answer": wording.curve_in_short(fitted),
        "facts": wording.curve_facts(fitted),
        "figures": [draw(fitted, checks) for draw in (plots.curve_figure, plots.residual_figure)] if fitted.fit else (),
        "points": [
            (one, wording.read_back(one), wording.point_remark(one), stated.get(one.run)) for one in fitted.points
        ],
        "checks": [(one, wording.read_back(one), wording.VERDICTS[one.verdict], stated.get(one.run)) for one in checks],
        "options": [
            (
                wording.kind_of(one.model, one.weighting),
                one.missed,
                "—" if one.worst is None else signed_percent(one.worst),
            )
            for one in fitted.options
        ],
        "amounts": [(one, wording.in_short(one)) for one in current_amounts(request.user).filter(curve=curve)],
        "newest": None if curve.current else Curve.objects.filter(current=True, **same).first(),
        "may_change": request.user.can_analyse and curve.current,
        "form": form,
    }
    return render(request, "screening/amounts/curve.html", context)
