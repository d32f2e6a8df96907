"""Amounts on the pages of a sample, a run and a sequence."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from casework import models
from casework.database import prepared
from casework.models import Run, Sample, User
from casework.registry import Note, Waiting
from casework.views.base import Request
from chemometrics.quantitation import judge
from chemometrics.tables.names import name_key
from screening.amounts import wording
from screening.amounts.models import Amount, Curve, Standard
from screening.amounts.selectors import current_amounts, curves_for
from screening.amounts.services.review import review_amount
from screening.amounts.worksheet import Worksheet, compounds_in


def sample_panel(request: Request, sample: Sample) -> dict[str, Any]:
    if not prepared.exists(lambda sample: Amount.objects.filter(run__sample=sample), sample):
        return {}
    return _panel(current_amounts(request.user).filter(run__sample=sample))


def run_panel(request: Request, run: Run) -> dict[str, Any]:
    return _panel(current_amounts(request.user).filter(run=run)) if run.sample_id and run.sequence_id else {}


def _panel(amounts: QuerySet[Amount]) -> dict[str, Any]:
    return {"amounts": [(amount, " ".join(wording.sentences(amount))) for amount in amounts]}


def sequence_panel(request: Request, sequence: models.Sequence) -> dict[str, Any]:
    sheet = Worksheet(sequence.pk)
    if not sheet.standards:
        possible = sequence.runs.filter(sample=None, voided_at=None).exclude(role=Run.Role.BLANK)
        return {"sequence": sequence, "invite": request.user.can_analyse and possible.exists()}
    curves = curves_for(request.user).filter(sequence=sequence, current=True).order_by("compound")
    weighable = {amount.run: amount.preparation for amount in current_amounts(request.user).filter(curve__in=curves)}
    used = {(sheet.runs[run].file_id, name_key(one.compound)) for one in sheet.assays for run in one.standards}
    wanted = {one.compound for one in sheet.assays}
    visible = set(Run.objects.visible_to(request.user).filter(sequence=sequence).values_list("id", flat=True))
    measured = {run.file_id for run in weighable}
    return {
        "sequence": sequence,
        "stated": True,
        "curves": [(curve, wording.curve_in_short(curve.fitted)) for curve in curves],
        "weighings": [(run, weighed and wording.weighing_in_short(weighed)) for run, weighed in weighable.items()],
        "unused": [standard for key, standard in sheet.standards.items() if key not in used],
        "other_method": [
            run
            for run in sheet.order
            if run.pk in visible and run.role == Run.Role.SAMPLE and run.file_id not in measured
            if not sheet.peaks[run.pk].rejected and wanted & set(compounds_in([sheet.peaks[run.pk]]))
        ],
    }


def notes(user: User, runs: Sequence[Run]) -> list[Note]:
    """For the column on a sequence's page."""
    if not runs or not Standard.objects.filter(run__sequence=runs[0].sequence_id).exists():
        unstated = [run for run in runs if run.role == Run.Role.CALIBRANT and user.can_analyse][:1]
        words = _("State the concentrations")
        return [Note(run.pk, words, reverse("sequence-standards", args=[run.sequence_id])) for run in unstated]
    sheet, shown = Worksheet(runs[0].sequence_id or 0), {run.pk for run in runs}
    curves = curves_for(user).filter(sequence=sheet.sequence_id, current=True).order_by("compound")
    of_standards = [note for curve in curves for note in _on_standards(sheet, curve, shown) if note.run in shown]
    return [*of_standards, *(_on_amount(user, amount) for amount in current_amounts(user).filter(run__in=runs))]


def _on_standards(sheet: Worksheet, curve: Curve, shown: set[int]) -> Iterator[Note]:
    fitted, url, assay = curve.fitted, curve.get_absolute_url(), sheet.assay(curve.method, curve.compound)
    first = next((point.run for point in fitted.points if point.run in shown), None)
    if first and not curve.fixed_by_id:
        yield Note(first, _("%s: curve to fix") % curve.compound, url, "doubtful", wording.curve_in_short(fitted))
    for point in fitted.points:
        nominal, _found, deviation = wording.read_back(point)
        text = f"{curve.compound} {nominal} {fitted.unit}, {_('left out') if point.left_out else deviation}"
        yield Note(point.run, text, url, detail=wording.point_remark(point))
    for check in (judge(fitted, one) for one in (assay.of_role("check standard") if assay else ())):
        nominal, _found, deviation = wording.read_back(check)
        text = f"{curve.compound} {nominal} {fitted.unit}, {deviation}, {wording.VERDICTS[check.verdict].lower()}"
        yield Note(check.run, text, url, "rejected" if check.verdict == "failed" else "", check.remark)


def _on_amount(user: User, amount: Amount) -> Note:
    about = (amount.run_id, f"{amount.compound}: {wording.in_short(amount)}", amount.get_absolute_url())
    if amount.state != Amount.State.UNREVIEWED:
        return Note(*about, "accepted" if amount.state == Amount.State.ACCEPTED else "rejected")
    if not amount.curve.fixed_by_id:
        return Note(*about, detail=_("Its curve is not fixed yet."))
    if amount.doubts:
        return Note(*about, "doubtful", " ".join(amount.doubts))
    accept = partial(review_amount, actor=user, amount=amount, verdict="accepted")
    return Note(*about, "clean", accept=lambda reason: accept(reason=reason))


def waiting_amount(amount: Amount) -> Waiting:
    title = _("%(compound)s in sample %(sample)s") % {"compound": amount.compound, "sample": amount.run.sample}
    detail = f"{'⚠ ' if amount.doubts else ''}{wording.in_short(amount)}"
    return Waiting(title, detail, amount.get_absolute_url(), amount.created_at)


def waiting_curve(curve: Curve) -> Waiting:
    title = _("%(compound)s in sequence %(sequence)s") % {"compound": curve.compound, "sequence": curve.sequence}
    return Waiting(title, wording.curve_in_short(curve.fitted), curve.get_absolute_url(), curve.created_at)
