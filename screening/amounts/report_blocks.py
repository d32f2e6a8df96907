"""The pages behind a report's amounts: each run's figures and uncertainty, and each curve."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from casework.models import Sample
from casework.registry.sections import Block, Cell, Facts, Heading, Paragraph, Picture, Series, Table, Traced
from casework.reporting.people import name_of
from screening.amounts import plots, wording
from screening.amounts.models import Amount, AmountReview, Curve, Standard
from screening.amounts.recomputing import cells


def blocks(
    samples: Mapping[Sample, Sequence[Amount]],
    accepted: Mapping[Amount, dict[str, Any]],
    reviews: Mapping[Amount, AmountReview],
    curves: Sequence[Curve],
    changes: Sequence[Standard],
) -> Iterator[Block]:
    """`accepted` has each accepted amount as it is disclosed."""
    yield Paragraph(
        _(
            "A compound's peak is known by its retention time and, in GC-MS, by the ratios of its ions. Its area was "
            "compared with those of calibrants, solutions of known concentration that were run in the same sequence. "
            "Check standards, also of known concentration, show whether the calibration held. No figure is given "
            "outside the calibrated range. The uncertainties of the reference and the weighing are as the laboratory "
            "has stated them."
        )
    )
    for sample, own in samples.items():
        for amount in own:
            if amount in accepted:
                yield from _of_amount(amount, accepted[amount], reviews[amount])
        if others := [amount for amount in own if amount not in accepted]:
            yield Heading(_("Runs of sample %s that give no accepted amount") % sample)
            rows: list[list[Cell]] = [
                [one.compound, Traced(str(one.run), one.get_absolute_url()), _why_not(one, reviews.get(one))]
                for one in others
            ]
            yield Table([_("Compound"), _("Run"), _("Why")], rows)
    for curve in curves:
        yield from _of_curve(curve)
    if changes:
        yield Heading(_("Changes to what was stated of the standards"))
        changed = [
            [str(one.run), one.compound, wording.change_of(one), f"{one.reason} ({name_of(one.analyst)})"]
            for one in changes
        ]
        yield Table([_("Run"), _("Compound"), _("Change"), _("Reason")], changed)


def _why_not(amount: Amount, review: AmountReview | None) -> str:
    if review:
        named = {"result": wording.in_short(amount), "who": name_of(review.analyst), "reason": review.reason}
        return _("%(result)s. Rejected by %(who)s: %(reason)s") % named
    unreviewed = _("No analyst has reviewed it.") if amount.is_reportable else ""
    return f"{amount.found.reason} {unreviewed}".strip()


def _of_amount(amount: Amount, stated: dict[str, Any], review: AmountReview) -> Iterator[Block]:
    yield Heading(_("%(compound)s in sample %(sample)s") % {"compound": amount.compound, "sample": amount.run.sample})
    concentration, purity, net = cells(stated)
    as_salt = _("as %s") % stated["salt"]
    rows: list[tuple[str, Cell]] = [
        (_("Compound"), amount.compound),
        (_("Run"), Traced(amount.inputs["sample"]["name"], amount.get_absolute_url())),
        (_("In the solution"), concentration or amount.found.reason),
        (_("Purity"), purity and f"{purity} {as_salt}"),
        (_("Net amount"), net and f"{net} {as_salt}"),
        (_("Weighing"), wording.weighing_in_short(amount.preparation) if amount.preparation else ""),
        (_("Curve"), Traced(str(amount.curve), amount.curve.get_absolute_url())),
        (_("Accepted by"), f"{name_of(review.analyst)}: {review.reason}"),
    ]
    yield Facts([row for row in rows if row[1]])
    if amount.found.checks:
        before = len(amount.inputs["around"]["before"])
        header = [_("Check standard"), _("Injected"), *_figures_header(amount.unit), _("Verdict")]
        checks = [
            [
                one.name,
                _("before") if place < before else _("after"),
                *wording.read_back(one),
                str(wording.VERDICTS[one.verdict]),
            ]
            for place, one in enumerate(amount.found.checks)
        ]
        yield Table(header, checks, numbers=(2, 3, 4))
    if amount.found.concentration:
        header, parts = wording.budget(amount)
        yield Table(header, parts, numbers=tuple(range(1, len(header))))


def _figures_header(unit: str) -> list[str]:
    return [_("Nominal (%s)") % unit, _("Found"), _("Deviation")]


def _of_curve(curve: Curve) -> Iterator[Block]:
    fitted = curve.fitted
    yield Heading(f"{curve}: {curve.compound}")
    choice = _("as proposed from the residuals") if fitted.is_as_proposed else _("in place of the proposed curve")
    fixed = (
        f"{name_of(curve.fixed_by) if curve.fixed_by else ''}, {choice}{f': {curve.reason}' if curve.reason else ''}"
    )
    yield Facts([(_("Method"), curve.inputs["method"]["name"]), *wording.curve_facts(fitted), (_("Fixed by"), fixed)])
    series = [Series(_("Curve"), *plots.fitted_line(fitted))]
    for name, left_out in ((_("Calibrants"), False), (_("Left out"), True)):
        if some := [one for one in fitted.points if bool(one.left_out) == left_out and one.response is not None]:
            series.append(Series(name, [one.nominal for one in some], [one.response for one in some]))
    x_label, caption = _("Nominal concentration (%s)") % fitted.unit, _("The calibrants, and the curve through them.")
    yield Picture("fit", series, x_label, wording.response_label(fitted), caption)
    rows = [[point.name, *wording.read_back(point), wording.point_remark(point)] for point in fitted.points]
    yield Table([_("Calibrant"), *_figures_header(fitted.unit), _("Remark")], rows, numbers=(1, 2, 3))
