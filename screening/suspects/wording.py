"""The words for a result's figures, shared by the pages and the report."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from screening.suspects.models import SuspectResult
from screening.suspects.recomputing import probability_text as probability_text

EVIDENCE = {
    "shape": _("Peak shape"),
    "time": _("Retention time"),
    "mass": _("Exact mass"),
    "isotopes": _("Isotope pattern"),
    "adducts": _("Adducts"),
    "fragments": _("Fragments"),
    "fragment_ratios": _("Fragment ratios"),
    "isomers": _("An isomer would look alike"),
    "interferents": _("Listed interferents"),
    "other_suspects": _("Other suspects that fit better"),
    "other_peaks": _("Other candidate peaks"),
}
ALTERNATIVES = {
    "isomer": _("an isomer"),
    "listed": _("a listed interferent"),
    "unknown": _("an unknown compound of nearly the same mass"),
    "noise": _("chemical noise or baseline"),
}
WITHOUT_INTERFERENTS = _(
    "With no list of interferents, unknown ions are assumed to be as crowded at this mass as the run's own peaks, "
    "and at least one suspect in three to have an isomer somewhere in 20 minutes."
)


def contributions(result: SuspectResult) -> list[dict[str, Any]]:
    """Each piece of evidence in order, with its log to base 10 and the factor by which it moves the odds."""
    found = result.details["contributions"]
    measured = any(each["measured"] for each in result.details["fragments"])
    unmeasured = _("not measured") if result.details["fragments"] else _("none listed")
    return [
        {
            "label": label,
            "log10": found[name],
            "factor": unmeasured if name.startswith("fragment") and not measured else _factor(found[name]),
        }
        for name, label in EVIDENCE.items()
        if name in found
    ]


def _factor(log10: float) -> str:
    size = 10 ** abs(log10)
    if size < 1.05:
        return str(_("no effect"))
    sign = "×" if log10 > 0 else "÷"
    return f"{sign} {float(f'{size:.2g}'):,.{1 if size < 10 else 0}f}" if size < 1e12 else f"{sign} {size:.0e}"


def likeliest_alternative(result: SuspectResult) -> str:
    shares = result.details["alternatives"]
    if not shares:
        return ""
    name = max(shares, key=shares.get)
    return f"{ALTERNATIVES[name]} ({result.details['interferent']})" if name == "listed" else str(ALTERNATIVES[name])
