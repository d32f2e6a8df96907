"""Likelihood ratios and findings in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext
from django_stubs_ext import StrOrPromise

from casework.selectors.laboratory import verbal_scale
from casework.templatetags.pages import percent
from chemometrics.comparison import Scorer
from chemometrics.comparison.compounds import Part
from chemometrics.provenance.coverage import Gap
from profiling import numerals


@dataclass(frozen=True)
class Weight:
    """`at_bound` says that the validation data support no more extreme ratio."""

    log10_lr: float
    at_bound: bool = False

    @property
    def times(self) -> float:
        """The ratio or its inverse, whichever is over 1, rounded down."""
        return numerals.times(self.log10_lr)

    @property
    def number(self) -> str:
        return numerals.ratio(self.log10_lr)

    @property
    def band(self) -> str:
        strength = next((words for least, words in reversed(verbal_scale()) if self.times >= least), None)
        if strength is None:
            return _("no support either way")
        same = self.log10_lr > 0
        return (_("%s support for the same batch") if same else _("%s support for different batches")) % strength

    @property
    def sentence(self) -> str:
        for_same = _(
            "The findings are about %(times)s times more probable if the samples come from the same batch "
            "than if they come from different batches: %(band)s."
        )
        for_different = _(
            "The findings are about %(times)s times more probable if the samples come from different batches "
            "than if they come from the same batch: %(band)s."
        )
        said = (for_same if self.log10_lr >= 0 else for_different) % {"times": self._times_text, "band": self.band}
        return f"{said} {_('The validation data support no more extreme figure.')}" if self.at_bound else said

    @property
    def _times_text(self) -> str:
        return numerals.ratio(abs(self.log10_lr))


@dataclass(frozen=True)
class FindingWords:
    tag: StrOrPromise
    headline: StrOrPromise


FINDINGS = {
    "linked": FindingWords(gettext_lazy("Linked"), gettext_lazy("These samples may come from the same batch.")),
    "supported": FindingWords(
        gettext_lazy("Supported"),
        gettext_lazy("The findings support one batch, though less than the laboratory asks of a lead."),
    ),
    "inconclusive": FindingWords(
        gettext_lazy("Inconclusive"), gettext_lazy("The comparison neither links these samples nor tells them apart.")
    ),
    "against": FindingWords(gettext_lazy("Against"), gettext_lazy("The findings speak against one batch.")),
    "not comparable": FindingWords(
        gettext_lazy("Not comparable"), gettext_lazy("Nothing can be said for or against one batch.")
    ),
}
OBSTACLES = {
    "unlike": gettext_lazy(
        "At least one profile is unlike those on which the method was validated, or holds too few of their compounds."
    ),
    "same data": gettext_lazy(
        "Both samples hold the very same data, so their likeness says nothing of their batch. One of the two was "
        "probably filed under the wrong sample: void or move it."
    ),
    "too few": gettext_lazy("The two profiles have too few compounds in common."),
    "untried": gettext_lazy(
        "The calibration was not validated for absent compounds, wild compounds or repeated injections, as these "
        "profiles have. Any ratio that it gave them may be far wrong. The method needs a new validation."
    ),
}
OBSTACLES_OF_MEASUREMENTS = OBSTACLES | {
    "unlike": gettext_lazy("At least one sample is unlike those on which the method was validated."),
    "too few": gettext_lazy("The two samples have too few measurements in common."),
}
ZERO_AS_MEASUREMENT = gettext_lazy("This similarity took an absent compound for a measurement.")
ROLES = {
    "agrees": gettext_lazy("Agrees"),
    "differs": gettext_lazy("Differs"),
    "missing": gettext_lazy("Missing from one: counts against"),
    "too faint": gettext_lazy("Too faint to show in one: says nothing"),
    "in neither": gettext_lazy("Below the limit in both"),
    "outside in one": gettext_lazy("Outside the validated range in one"),
    "outside in both": gettext_lazy("Outside the validated range in both: left out"),
    "not known": gettext_lazy("Undetermined or not measured: left out"),
}
ROLES_OF_MEASUREMENTS = ROLES | {"outside in both": gettext_lazy("Outside the validated range in both")}


def agreement_rule(calibrated: bool, absolute: bool) -> str:
    if absolute and calibrated:
        return _(
            "A measurement agrees within four times the usual difference that the validation found within batches."
        )
    if absolute:
        return _("A measurement agrees within the method's tolerance.")
    if calibrated:
        return _("A compound agrees within three standard deviations of what the validation found within batches.")
    return _("A compound agrees within a factor of 2.")


def doubtful_zeros(names: Sequence[str]) -> str:
    return _(
        "An earlier extraction stored %s as absent, though the run has a clear peak there. An analyst should extract "
        "the run again."
    ) % "; ".join(dict.fromkeys(names))


def amount(area: float, limit: float) -> str:
    return numerals.value(area, limit)


def remark(compound: str, part: Part, samples: Sequence[str], unit: str | None = None) -> str:
    """On a compound that is missing from one sample, or outside the validated range. A measurement has a `unit`."""
    first, second = (
        _("%(amount)s in %(sample)s")
        % {"amount": numerals.value(area, limit, unit), "sample": sample or _("the query")}
        for area, limit, sample in zip(part.areas, part.limits, samples, strict=True)
    )
    if unit is not None:
        said = _(
            "%(compound)s (%(first)s, %(second)s) is outside the validated range. Agreeing there is no support, and "
            "differing there counts against one batch by a factor of 100 at most."
        )
    elif part.role == "missing":
        said = _("%(compound)s (%(first)s, %(second)s) would have shown in both. That counts against one batch.")
    elif part.role == "outside in both":
        said = _("%(compound)s (%(first)s, %(second)s) is outside the validated range in both, and is left out.")
    elif part.role == "outside in one":
        said = _(
            "%(compound)s (%(first)s, %(second)s) is outside the validated range in one sample. It is not compared, "
            "and its difference counts against one batch by a factor of about 3 at most."
        )
    else:
        said = _("%(compound)s (%(first)s, %(second)s) is outside the validated range in an earlier injection.")
    return said % {"compound": compound, "first": first, "second": second}


def threshold(scorer: Scorer) -> str:
    least = scorer.threshold_log10_lr
    if least is None:
        return _("Its validation supports no ratio that is high enough for a lead.")
    return _("A pair is linked from a ratio of %s.") % Weight(least).number if scorer.format > 1 else ""


def rate(rates: dict[str, Any], key: str) -> str:
    """That no error was seen never reads as none."""
    low, high = map(percent, rates["intervals"][key])
    if not rates[key]:
        return _("none seen, but possibly up to %s") % high
    return _("%(figure)s (95 %% interval %(low)s to %(high)s)") % {
        "figure": percent(rates[key]),
        "low": low,
        "high": high,
    }


def errors(rates: dict[str, Any]) -> str:
    named = {"false": rate(rates, "false_link_rate"), "missed": rate(rates, "missed_link_rate")}
    return _("Different-batch pairs linked: %(false)s. Same-batch pairs missed: %(missed)s.") % named


def chance_links(rates: dict[str, Any] | None, searched: int) -> str:
    """How many links a search of so many unrelated profiles gives. That none was seen never reads as none."""
    if not rates:
        return _("How many such links chance alone would give is not known, since the method is not validated.")
    if searched < 1:
        return ""
    usual, most = (searched * rate for rate in (rates["false_link_rate"], rates["intervals"]["false_link_rate"][1]))
    among = ngettext("Among %s unrelated profile", "Among %s unrelated profiles", searched) % f"{searched:,}"
    named = {"among": among, "usual": _how_many(usual) if usual else "", "most": _how_many(most)}
    if usual and named["usual"] != named["most"]:
        return _("%(among)s, chance alone would give about %(usual)s, and at worst %(most)s.") % named
    return _("%(among)s, chance alone could give up to %(most)s.") % named


def _how_many(links: float) -> str:
    if links < 2 / 3:
        return _("one such link in %s searches") % f"{float(f'{1 / links:.2g}'):,.0f}"
    return _("one such link") if links < 1.5 else _("%s such links") % f"{float(f'{links:.2g}'):,.0f}"


def gap(found: Gap) -> str:
    words = {
        "instruments": _(
            "They were run on two instruments, %(first)s and %(second)s, and no validation covers comparisons across "
            "these. A difference in response can make one batch look like two, and no error rate is known for that."
        ),
        "weak": _(
            "They were run on two instruments, %(first)s and %(second)s. Across these the validation missed "
            "%(missed)s of the true links, which is more than its overall rate."
        ),
        "mixed": _(
            "One is corrected for the instrument's drift, and the other has no controls to be corrected by. "
            "That can make one batch look like two."
        ),
        "uncorrected": _(
            "The validation's profiles were corrected for the instrument's drift, and these are not. "
            "More true links may be missed than it states."
        ),
    }[found.kind]
    return words % (dict(zip(("first", "second"), found.instruments, strict=False)) | {"missed": percent(found.missed)})
