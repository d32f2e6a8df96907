"""From calibrants to a curve, with its range and its limits of detection and quantitation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Any, Self

import numpy as np

from chemometrics.quantitation.injections import Injection
from chemometrics.quantitation.regression import MODELS, WEIGHTINGS, Fit, curvature_p, fit, plausible

FEWEST_LEVELS = {"linear": 3, "quadratic": 4}
# Leaving out a real bend biases every figure, while a needless one only widens the intervals.
CURVED_BELOW_P = 0.25
# The deviance that a weighting must gain, as any further parameter must by Akaike's rule.
WEIGHTING_COST = 2.0
LOWEST_ALLOWANCE = 4 / 3
LEAST_PASSING = 0.75
QUANTITATION_OVER_DETECTION = 10 / 3


@dataclass(frozen=True)
class Settings:
    """An empty `model` or `weighting` is proposed from the residuals.

    Standards must come back within `tolerance_percent` of nominal. `reference_percent` is the relative standard
    uncertainty of the calibrants' common stock. Their concentrations are of `salt`; `molar_mass` is the base's.
    """

    model: str = ""
    weighting: str = ""
    tolerance_percent: float = 15.0
    reference_percent: float | None = None
    salt: str = "base"
    molar_mass: float | None = None


@dataclass(frozen=True)
class Point:
    """One calibrant as the curve reads it back. `left_out` says why it is not fitted."""

    name: str
    nominal: float
    response: float | None
    left_out: str = ""
    found: float | None = None
    passes: bool = False
    run: int = 0

    @property
    def deviation(self) -> float | None:
        """As a share of the nominal concentration."""
        return self.found / self.nominal - 1 if self.found is not None and self.nominal else None


@dataclass(frozen=True)
class Option:
    """A curve that could be chosen: how many calibrants it misses, and its largest deviation."""

    model: str
    weighting: str
    missed: int
    worst: float | None


@dataclass(frozen=True)
class Curve:
    """One with a `fault` gives no figures. The range runs from `loq` to `top`, and is judged by `responses`.

    `options` begin with the proposal. `rivals` are the curves that the residuals allow. Beside a straight line,
    `bent` is the probability that a quadratic one is right.
    """

    unit: str
    settings: Settings
    points: tuple[Point, ...]
    fault: str = ""
    fit: Fit | None = None
    options: tuple[Option, ...] = ()
    grounds: str = ""
    rivals: tuple[Fit, ...] = ()
    bent: float = 0.0
    lod: float | None = None
    loq: float = 0.0
    top: float = 0.0
    responses: tuple[float, ...] = ()
    internal_area: float | None = None
    reservations: tuple[str, ...] = ()

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        typed = {
            "settings": Settings(**stored["settings"]),
            "points": tuple(Point(**point) for point in stored["points"]),
            "fit": stored["fit"] and Fit.from_dict(stored["fit"]),
            "options": tuple(Option(**option) for option in stored["options"]),
            "rivals": tuple(map(Fit.from_dict, stored["rivals"])),
            "responses": tuple(stored["responses"]),
            "reservations": tuple(stored["reservations"]),
        }
        return cls(**{**stored, **typed})

    @property
    def is_as_proposed(self) -> bool:
        return self.fit is not None and (self.fit.model, self.fit.weighting) == (
            self.options[0].model,
            self.options[0].weighting,
        )

    def tolerance_at(self, nominal: float) -> float:
        lowest = min((point.nominal for point in self.points if not point.left_out), default=0.0)
        return self.settings.tolerance_percent / 100 * (LOWEST_ALLOWANCE if nominal <= lowest else 1)

    def extrapolated(self, response: float) -> float:
        """For a limit, which lies under the calibrants: by the curve or by proportion, whichever is higher.

        A compound that the inlet adsorbs vanishes well above zero, and only the curve shows that.
        """
        lowest = min((point for point in self.points if point.passes), key=lambda point: point.nominal)
        by_curve = self.fit.concentration(response) if self.fit else None
        return max(by_curve or 0.0, lowest.nominal * response / (lowest.response or response))


def calibrate(calibrants: Sequence[Injection], unit: str, settings: Settings | None = None) -> Curve:
    """Fit one compound's curve. What is wrong with the calibrants is told in the result, and never raised."""
    settings = settings or Settings()
    points = tuple(
        Point(one.name, one.nominal or 0.0, one.response, _left_out(one), run=one.run)
        for one in sorted(calibrants, key=lambda one: one.nominal or 0.0)
    )
    curve = Curve(unit, settings, points)
    x, y = (np.array([getattr(p, key) for p in points if not p.left_out]) for key in ("nominal", "response"))
    levels, needed = len(set(x.tolist())), FEWEST_LEVELS[settings.model or "linear"]
    if levels < needed:
        kind = f"{settings.model} curve" if settings.model else "curve"
        return replace(curve, fault=f"A {kind} takes usable calibrants at {needed} concentrations, and has {levels}.")
    models = [model for model in MODELS if levels >= FEWEST_LEVELS[model]]
    fits = {model: [fit(x, y, model, weighting) for weighting in WEIGHTINGS] for model in models}
    ranked, grounds = _ranked(curve, fits)
    chosen = next(
        one for one in ranked if settings.model in ("", one.model) and settings.weighting in ("", one.weighting)
    )
    used = [one for one in calibrants if not _left_out(one)]
    bent = (
        _chance_of_bend(fits["quadratic"]) if chosen.model == "linear" and levels > FEWEST_LEVELS["quadratic"] else 0.0
    )
    curve = replace(
        curve,
        points=_read_back(curve, chosen),
        fit=chosen,
        options=tuple(_option(curve, one) for one in ranked),
        grounds=grounds,
        rivals=(*plausible(fits[chosen.model]), *(plausible(fits["quadratic"]) if bent else ())),
        bent=bent,
        internal_area=median(areas) if (areas := [one.internal.area for one in used if one.internal]) else None,
    )
    return _with_range(curve, chosen, used)


def _left_out(calibrant: Injection) -> str:
    return calibrant.excluded or (calibrant.obstacle if calibrant.nominal else "A blank is not fitted.")


def _read_back(curve: Curve, chosen: Fit) -> tuple[Point, ...]:
    def read(point: Point) -> Point:
        point = replace(point, found=None if point.response is None else chosen.concentration(point.response))
        close = point.deviation is not None and abs(point.deviation) <= curve.tolerance_at(point.nominal)
        return replace(point, passes=close and not point.left_out)

    return tuple(map(read, curve.points))


def _option(curve: Curve, one: Fit) -> Option:
    used = [point for point in _read_back(curve, one) if not point.left_out]
    deviations = [point.deviation for point in used if point.deviation is not None]
    worst = max(deviations, key=abs) if len(deviations) == len(used) else None
    return Option(one.model, one.weighting, sum(not point.passes for point in used), worst)


def _ranked(curve: Curve, fits: Mapping[str, list[Fit]]) -> tuple[list[Fit], str]:
    """Those that miss the fewest calibrants come first, and among them the simplest that the residuals allow."""

    def cost(one: Fit) -> float:
        return one.deviance + WEIGHTING_COST * (one.weighting != "none")

    p = curvature_p(min(fits["quadratic"], key=cost)) if "quadratic" in fits else None
    model = "quadratic" if p is not None and p < CURVED_BELOW_P else "linear"
    preferred = sorted((one for some in fits.values() for one in some), key=lambda one: (one.model != model, cost(one)))
    ranked = sorted(preferred, key=lambda one: _option(curve, one).missed)
    if p is None:
        grounds = "There are too few levels to look for a bend."
    else:
        stated = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
        shown = "suggest a bend" if model == "quadratic" else "show no bend"
        grounds = f"The residuals of a straight line {shown} ({stated})."
    if preferred[0].weighting == "none":
        grounds += " Nothing shows that their scatter grows with the concentration."
    else:
        grounds += " Their scatter grows with the concentration."
    if ranked[0] is not preferred[0]:
        grounds += " But the curve that follows from this misses more calibrants than the one proposed."
    return ranked, grounds


def _chance_of_bend(quadratics: Sequence[Fit]) -> float:
    """From even odds, by Schwarz's approximation to the Bayes factor of the squared term."""
    best = min(quadratics, key=lambda one: one.deviance)
    t_squared = best.coefficients[2] ** 2 / best.covariance[2][2]
    log_odds = (best.freedom * math.log1p(t_squared / best.freedom) - math.log(best.freedom + 3)) / 2
    return 1 / (1 + math.exp(-log_odds))


def _with_range(curve: Curve, chosen: Fit, used: Sequence[Injection]) -> Curve:
    """From the lowest to the highest calibrant that comes back within the tolerance."""
    fitted = [point for point in curve.points if not point.left_out]
    if min(chosen.slope(fitted[0].nominal), chosen.slope(fitted[-1].nominal)) <= 0:
        fault = (
            "The curve does not rise over all its calibrants. Check the concentration stated for each run, and "
            "exclude those at which the response levels off."
        )
        return replace(curve, fault=fault)
    passing = [point for point in fitted if point.passes]
    within = [point for point in fitted if passing and passing[0].nominal <= point.nominal <= passing[-1].nominal]
    missed, tolerance = [point for point in fitted if not point.passes], f"{curve.settings.tolerance_percent:g} %"
    names = ", ".join(point.name for point in missed)
    enough = max(LEAST_PASSING * len(within), len(fitted) / 2)
    if len({point.nominal for point in passing}) < FEWEST_LEVELS["linear"] or len(passing) < enough:
        fault = (
            f"Too many calibrants are more than {tolerance} off the curve: {names}. Check the concentration stated "
            "for each run, choose another curve, exclude a faulty calibrant, or calibrate again."
        )
        return replace(curve, fault=fault)

    responses = [point.response for point in passing if point.response is not None]
    lod, loq, least = None, passing[0].nominal, min(responses)
    if faintest := [response for one in used if one.nominal == loq and (response := one.faintest)]:
        lod = min(curve.extrapolated(max(faintest)), loq)
        if (clear := QUANTITATION_OVER_DETECTION * max(faintest)) > least:
            loq, least = max(loq, chosen.concentration(clear) or math.inf), clear
    if loq >= passing[-1].nominal:
        return replace(curve, fault="Every calibrant is too near the noise. Calibrate at higher concentrations.")

    reservations = [f"Calibrants more than {tolerance} off the curve: {names}."] if missed else []
    if doubtful := [one.name for one in used if one.peak.remark or (one.internal and one.internal.remark)]:
        reservations.append(f"The areas of these calibrants are in doubt: {', '.join(doubtful)}.")
    if curve.internal_area is None:
        reservations.append("The method has no internal standard, so nothing corrects for the volume injected.")
    limits: dict[str, Any] = {"lod": lod, "loq": loq, "top": passing[-1].nominal, "responses": (least, max(responses))}
    return replace(curve, reservations=tuple(reservations), **limits)
