"""Amounts and curves in words, for pages and reports alike."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from chemometrics import quantitation
from chemometrics.quantitation import Check, Estimate
from chemometrics.quantitation.curves import Point
from chemometrics.quantitation.uncertainty import in_mass_unit, plain, signed_percent
from screening.amounts.models import Amount, Preparation, Standard

MODELS = {"linear": gettext_lazy("Linear"), "quadratic": gettext_lazy("Quadratic")}
WEIGHTINGS = {
    "none": gettext_lazy("unweighted"),
    "1/x": gettext_lazy("weighted 1/x"),
    "1/x2": gettext_lazy("weighted 1/x²"),
}
VERDICTS = {
    "passed": gettext_lazy("Passed"),
    "failed": gettext_lazy("Failed"),
    "not judged": gettext_lazy("Not judged"),
}
SOURCES = {
    "injection": gettext_lazy("Scatter of one injection"),
    "fit": gettext_lazy("The fitted curve"),
    "choice": gettext_lazy("Other curves that the calibrants allow"),
    "checks": gettext_lazy("Deviation of the check standards, beyond that scatter"),
    "reference": gettext_lazy("Reference material and stock solution"),
    "mass": gettext_lazy("Mass weighed"),
    "volume": gettext_lazy("Volume"),
    "dilution": gettext_lazy("Dilution"),
    "sampling": gettext_lazy("Sampling"),
    "net mass": gettext_lazy("Net mass"),
}


def kind_of(model: str, weighting: str) -> str:
    return f"{MODELS[model]}, {WEIGHTINGS[weighting]}"


def curve_in_short(curve: quantitation.Curve) -> str:
    if curve.fault or curve.fit is None:
        return curve.fault
    named = {"kind": kind_of(curve.fit.model, curve.fit.weighting), "range": range_of(curve)}
    return _("%(kind)s, from %(range)s.") % named


def range_of(curve: quantitation.Curve) -> str:
    return _("%(low)s to %(high)s %(unit)s") % {"low": plain(curve.loq), "high": plain(curve.top), "unit": curve.unit}


def curve_facts(curve: quantitation.Curve) -> list[tuple[str, str]]:
    if curve.fault or curve.fit is None:
        return []
    equation = " ".join(
        f"{'−' if term < 0 else '+'} {abs(term):.5g}{power}"
        for term, power in zip(curve.fit.terms, ("", " x", " x²"), strict=False)
    )
    stated_as = curve.settings.salt + (
        f" ({curve.settings.molar_mass:g} g/mol as base)" if curve.settings.molar_mass else ""
    )
    return [
        (_("Curve"), kind_of(curve.fit.model, curve.fit.weighting)),
        (_("Range"), range_of(curve)),
        (_("Limit of quantitation"), f"{plain(curve.loq)} {curve.unit}"),
        (_("Limit of detection"), f"{plain(curve.lod, 2)} {curve.unit}" if curve.lod else _("Not known")),
        (_("Tolerance of standards"), f"± {curve.settings.tolerance_percent:g} %"),
        (_("Standards stated as"), stated_as),
        (_("Equation"), f"y = {equation.removeprefix('+ ')}"),
    ]


def response_label(curve: quantitation.Curve) -> str:
    return _("Area over the internal standard's") if curve.internal_area else _("Area")


def read_back(standard: Point | Check) -> tuple[str, str, str]:
    """Its nominal concentration, what the curve gives for it, and the deviation."""
    found, deviation = standard.found, standard.deviation
    return (
        plain(standard.nominal, 6),
        "—" if found is None else plain(found, 4),
        "—" if deviation is None else signed_percent(deviation),
    )


def point_remark(point: Point) -> str:
    return point.left_out or ("" if point.passes else _("Outside the tolerance"))


def change_of(standard: Standard) -> str:
    """How it differs from the statement that it replaces."""
    old = standard.replaces or standard
    before, now = (
        f"{one.get_role_display().lower()}, {plain(one.concentration, 6)} {one.unit}" for one in (old, standard)
    )
    if standard.withdrawn:
        return _("No longer a standard; it was: %s") % before
    if old.withdrawn or before != now:
        return _("From “%(before)s” to “%(now)s”") % {
            "before": _("no standard") if old.withdrawn else before,
            "now": now,
        }
    return _("Excluded") if standard.excluded else _("Taken in again")


def in_short(amount: Amount) -> str:
    content, concentration = amount.content, amount.found.concentration
    if content and content.purity:
        text = _("%(purity)s %% as %(salt)s") % {"purity": content.purity, "salt": content.salt}
        return f"{text}, {in_mass_unit(content.net_g)}" if content.net_g else text
    return f"{concentration} {amount.unit}" if concentration else str(amount.get_outcome_display())


def purity_sentence(compound: str, purity: object, salt: str) -> str:
    named = {"compound": compound, "purity": purity, "salt": salt}
    return _("%(compound)s makes up %(purity)s %% of the material's mass, calculated as %(salt)s.") % named


def net_sentence(net: str, net_mass_g: float) -> str:
    named = {"net": net, "mass": plain(net_mass_g, 6)}
    return _("That is %(net)s in the %(mass)s g that the sample stands for.") % named


def sentences(amount: Amount) -> list[str]:
    """The answer first."""
    content, concentration = amount.content, amount.found.concentration
    if concentration is None:
        return [
            _("%(compound)s, in the solution that was injected: %(reason)s")
            % {"compound": amount.compound, "reason": amount.found.reason}
        ]
    named = {"compound": amount.compound, "figure": concentration, "unit": amount.unit}
    if not (content and content.purity and amount.preparation):
        return [
            _("%(compound)s: %(figure)s %(unit)s in the solution that was injected.") % named,
            _("That is no purity, and does not say how much of it the material holds."),
        ]
    said = [purity_sentence(amount.compound, content.purity, content.salt)]
    if content.net_g and amount.preparation.net_mass_g:
        said.append(net_sentence(in_mass_unit(content.net_g), amount.preparation.net_mass_g))
    return said


def weighing_in_short(weighed: Preparation) -> str:
    named = {name: plain(getattr(weighed, name), 6) for name in ("mass_mg", "volume_ml", "dilution")}
    if weighed.dilution == 1:
        return _("%(mass_mg)s mg in %(volume_ml)s mL") % named
    return _("%(mass_mg)s mg in %(volume_ml)s mL, diluted %(dilution)s times") % named


def budget(amount: Amount) -> tuple[list[str], list[list[str]]]:
    """A header and rows: each source's relative standard uncertainty in each figure, and how they are expanded."""
    content = amount.content
    named = {
        _("Concentration"): amount.found.concentration,
        _("Purity"): content and content.purity,
        _("Net amount"): content and content.net_g,
    }
    figures: dict[str, Estimate] = {name: figure for name, figure in named.items() if figure}
    parts = [{part.source: part.relative for part in figure.parts} for figure in figures.values()]
    rows = [
        [str(label), *(_percent(own[source]) if source in own else "" for own in parts)]
        for source, label in SOURCES.items()
        if any(source in own for own in parts)
    ]
    rows += [
        [_("Combined"), *(_percent(figure.combined) for figure in figures.values())],
        [_("Coverage factor for 95 %"), *(f"{figure.factor:.2f}" for figure in figures.values())],
        [_("Expanded"), *(_percent(figure.expanded / figure.value) for figure in figures.values())],
    ]
    return [_("Source of uncertainty"), *figures], rows


def not_included(amount: Amount) -> list[str]:
    """The usual sources of uncertainty that nobody has stated."""
    purity = amount.content and amount.content.purity
    figure = purity or amount.found.concentration
    wanted = {"reference": _("The uncertainty leaves out that of the reference material and its stock solution.")}
    if purity:
        wanted["sampling"] = _("The uncertainty leaves out differences within the seized material.")
    return [text for source, text in wanted.items() if figure and source not in {part.source for part in figure.parts}]


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %"
