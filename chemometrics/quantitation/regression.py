"""Weighted least squares of response on concentration, and the way back from a response."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy

MODELS = {"linear": 1, "quadratic": 2}
WEIGHTINGS = {"none": 0, "1/x": 1, "1/x2": 2}
"""The variance of a response is taken to grow as this power of the concentration."""
# Residuals smaller than this share of the response are rounding, and must not decide between curves.
_FLOOR = 1e-7
# A weighting whose deviance is this far above the best is ruled out: the 95 % point of chi-squared.
_RULED_OUT = 3.84


@dataclass(frozen=True)
class Fit:
    """A polynomial in concentration / `scale`, lowest power first. `variance` is that of a response at `scale`.

    `deviance` is minus twice the restricted log likelihood. It compares the weightings of one model.
    """

    model: str
    weighting: str
    scale: float
    coefficients: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    variance: float
    freedom: int
    deviance: float

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        arrays = {"coefficients": tuple(stored["coefficients"]), "covariance": tuple(map(tuple, stored["covariance"]))}
        return cls(**{**stored, **arrays})

    @property
    def terms(self) -> tuple[float, ...]:
        """The coefficients in the concentration's own unit."""
        return tuple(value / self.scale**power for power, value in enumerate(self.coefficients))

    def response(self, concentration: float) -> float:
        return sum(term * concentration**power for power, term in enumerate(self.terms))

    def slope(self, concentration: float) -> float:
        _a, b, c = (*self.terms, 0.0)[:3]
        return b + 2 * c * concentration

    def concentration(self, response: float) -> float | None:
        """On the rising branch. None if the curve never reaches the response there."""
        a, b, c = (*self.coefficients, 0.0)[:3]
        discriminant = b * b + 4 * c * (response - a)
        if discriminant <= 0 or (b <= 0 and c == 0):
            return None
        root = math.sqrt(discriminant)
        # Each form is the one in which no digits cancel.
        return self.scale * (2 * (response - a) / (b + root) if b > 0 else (root - b) / (2 * c))

    def deviations(self, concentration: float) -> tuple[float, float]:
        """The standard deviations of a concentration that is read off: from its own injection, and from the fit."""
        scaled, slope = concentration / self.scale, abs(self.slope(concentration))
        powers = scaled ** np.arange(len(self.coefficients))
        own = self.variance * abs(scaled) ** WEIGHTINGS[self.weighting]
        fitted = max(float(powers @ np.array(self.covariance) @ powers), 0.0)
        return math.sqrt(own) / slope, math.sqrt(fitted) / slope


def fit(concentrations: Floats, responses: Floats, model: str, weighting: str) -> Fit:
    """It takes positive concentrations, at more levels than the model has coefficients."""
    scale = float(concentrations.max())
    scaled = concentrations / scale
    roots = scaled ** (-WEIGHTINGS[weighting] / 2)
    q, r = np.linalg.qr(np.vander(scaled, MODELS[model] + 1, increasing=True) * roots[:, None])
    weighted, inverse = responses * roots, np.linalg.inv(r)
    residuals, freedom = weighted - q @ (q.T @ weighted), len(scaled) - len(r)
    variance = max(float(residuals @ residuals) / freedom, (_FLOOR * float(responses.max())) ** 2)
    deviance = freedom * math.log(variance) - 2 * np.log(roots).sum() + 2 * np.log(np.abs(np.diag(r))).sum()
    coefficients = tuple((inverse @ (q.T @ weighted)).tolist())
    covariance = tuple(map(tuple, (variance * inverse @ inverse.T).tolist()))
    return Fit(model, weighting, scale, coefficients, covariance, variance, freedom, float(deviance))


def curvature_p(quadratic: Fit) -> float:
    """The two-sided p-value of the squared term."""
    return float(
        2
        * scipy.special.stdtr(
            quadratic.freedom, -abs(quadratic.coefficients[2]) / math.sqrt(quadratic.covariance[2][2])
        )
    )


def plausible(fits: list[Fit]) -> tuple[Fit, ...]:
    """Those weightings of one model that the residuals do not rule out."""
    best = min(one.deviance for one in fits)
    return tuple(one for one in fits if one.deviance - best < _RULED_OUT)
