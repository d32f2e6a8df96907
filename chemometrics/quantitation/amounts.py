"""A sample's concentration, or why it has none and what to do."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, Literal, Self

from chemometrics.quantitation.checks import Check, Surroundings, judge
from chemometrics.quantitation.curves import Curve
from chemometrics.quantitation.injections import Injection
from chemometrics.quantitation.regression import MODELS, Fit
from chemometrics.quantitation.uncertainty import Estimate, Part, estimate, plain, signed_percent

Outcome = Literal["measured", "not detected", "below range", "above range", "check failed", "no curve", "no peak"]
USUAL_INTERNAL_STANDARD = (0.5, 2.0)
CARRY_OVER_SHARE = 0.01
NO_LATER_CHECK = "No check standard was injected after it, so nothing shows that the calibration still held."
NO_EARLIER_CHECK = "No calibrant or check standard was injected before it."


@dataclass(frozen=True)
class Amount:
    """Only one that was `measured` has a `concentration`. Any other has a `reason`."""

    outcome: Outcome
    concentration: Estimate | None = None
    reason: str = ""
    reservations: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        found = stored["concentration"] and Estimate.from_dict(stored["concentration"])
        checks = tuple(Check(**check) for check in stored["checks"])
        return cls(stored["outcome"], found, stored["reason"], tuple(stored["reservations"]), checks)


def measure(curve: Curve, sample: Injection, around: Surroundings | None = None) -> Amount:
    """Without `around`, as for a standard itself, no check standard speaks for it or against it."""
    if curve.fault or curve.fit is None:
        return Amount("no curve", reason=f"There is no usable curve. {curve.fault}")
    before, after = (
        ([judge(curve, one) for one in side] for side in (around.before, around.after)) if around else ([], [])
    )
    checks = (*before, *after)
    if failed := [check for check in checks if check.verdict == "failed"]:
        reason = (
            f"A check standard that brackets it failed: {'; '.join(map(_failure, failed))}. Find the cause, and inject "
            "the sample again between check standards that pass."
        )
        return Amount("check failed", reason=reason, checks=checks)
    amount = _read_off(curve, curve.fit, sample, checks)
    doubts = [*_on_checks(before, after, around), *_on_injection(curve, sample, around), *curve.reservations]
    return replace(amount, reservations=() if amount.outcome == "no peak" else tuple(doubts), checks=checks)


def _failure(check: Check) -> str:
    return (
        f"{check.name} ({check.remark.split('.')[0] if check.deviation is None else signed_percent(check.deviation)})"
    )


def _read_off(curve: Curve, fit: Fit, sample: Injection, checks: Sequence[Check]) -> Amount:
    response, unit = sample.response, curve.unit
    if response is None and sample.peak.state == "below limit" and (not sample.internal or sample.internal.usable):
        limit = curve.extrapolated(sample.faintest) if sample.faintest else curve.loq
        limit = max(limit, curve.lod or 0.0)
        return Amount("not detected", reason=f"Not detected. The limit of detection is about {plain(limit, 2)} {unit}.")
    if response is None:
        return Amount("no peak", reason=sample.obstacle)
    least, most = curve.responses
    found = fit.concentration(response)
    if response > most or (found is None and response >= least):
        times = max(math.ceil(2 * response / most), 2)
        reason = (
            f"Detected, above the calibrated range, which ends at {plain(curve.top)} {unit}. "
            f"Dilute it about {times} times, keeping the internal standard's concentration, and inject again."
        )
        return Amount("above range", reason=reason)
    if response < least or found is None or found <= 0:
        reason = (
            f"Detected, below the limit of quantitation, which is {plain(curve.loq)} {unit}. "
            "Prepare a stronger solution, or calibrate lower."
        )
        return Amount("below range", reason=reason)
    own, fitted = fit.deviations(found)
    parts = [
        Part("injection", own / found, fit.freedom),
        Part("fit", fitted / found, fit.freedom),
        Part("choice", math.sqrt(_rivals_excess(curve, fit, response, found)) / found, fit.freedom),
    ]
    if passed := [check for check in checks if check.verdict == "passed"]:
        parts.append(Part("checks", _bias(fit, passed)))
    if curve.settings.reference_percent is not None:
        parts.append(Part("reference", curve.settings.reference_percent / 100))
    return Amount("measured", estimate(found, parts))


def _rivals_excess(curve: Curve, fit: Fit, response: float, found: float) -> float:
    """The further variance from not knowing the right curve.

    A few calibrants cannot tell the weightings apart, so the worst that they allow counts: with an average, the
    intervals at one end of the range are too narrow. A bend that a straight line leaves out counts by its probability.
    """
    own = math.hypot(*fit.deviations(found)) ** 2
    worst = dict.fromkeys(MODELS, own)
    for rival in curve.rivals:
        if (other := rival.concentration(response)) is not None and other > 0:
            worst[rival.model] = max(worst[rival.model], math.hypot(*rival.deviations(other), other - found) ** 2)
    return max((1 - curve.bent) * worst[fit.model] + curve.bent * worst["quadratic"] - own, 0.0)


def _bias(fit: Fit, passed: Sequence[Check]) -> float:
    """A check standard can pass and yet be further off than the calibrants' scatter explains. That much is added."""
    excess = [
        (check.deviation or 0.0) ** 2 - (math.hypot(*fit.deviations(check.nominal)) / check.nominal) ** 2
        for check in passed
    ]
    return math.sqrt(max(fmean(excess), 0.0))


def _on_checks(before: Sequence[Check], after: Sequence[Check], around: Surroundings | None) -> Iterator[str]:
    if around and not any(check.verdict == "passed" for check in after):
        yield NO_LATER_CHECK if not after else "No check standard that was injected after it could be judged."
    if around and not around.opened and not any(check.verdict == "passed" for check in before):
        yield NO_EARLIER_CHECK
    if around and not around.ordered and (before or after):
        yield "The order of injection is not recorded, and was taken to be that in which the runs were given."
    for check in (*before, *after):
        if check.verdict == "not judged":
            gave = "" if check.deviation is None else f", which gave {signed_percent(check.deviation)},"
            yield f"The check standard {check.name}{gave} was not counted. {check.remark}"


def _on_injection(curve: Curve, sample: Injection, around: Surroundings | None) -> Iterator[str]:
    if sample.peak.usable and sample.peak.remark:
        yield f"The peak's area is in doubt. {sample.peak.remark}"
    if sample.internal and sample.internal.remark:
        yield f"The internal standard's area is in doubt. {sample.internal.remark}"
    if sample.internal and curve.internal_area:
        share, (least, most) = sample.internal.area / curve.internal_area, USUAL_INTERNAL_STANDARD
        if not least <= share <= most:
            yield f"The internal standard has {100 * share:.0f} % of the area that it has in the calibrants."
    blank = around.blank if around else None
    if blank and sample.peak.usable and blank.peak.state == "undetermined":
        yield f"The blank before it, {blank.name}, has an undetermined peak of the compound."
    elif blank and sample.peak.usable and (share := blank.peak.area / sample.peak.area) > CARRY_OVER_SHARE:
        yield f"The blank before it, {blank.name}, holds the compound, at {plain(100 * share, 2)} % of its area."
