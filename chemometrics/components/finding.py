"""The components of a run, each with its own spectrum freed of background and of its neighbours."""

from dataclasses import dataclass

import numpy as np

from chemometrics.alignment import ScanMatrix
from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.components.ion_peaks import ion_peaks, smoothed, usual_width
from chemometrics.components.noise import RunNoise, run_noise
from chemometrics.components.shapes import Shape, find_shapes, neighbours

LEAST_SCANS = 7
_LEAST_IONS = 3
_UNMISTAKABLE = 50.0
_SIGNIFICANT = 2.5


@dataclass(frozen=True, eq=False)
class Component:
    """`intensity` is each ion's height at the apex, and `area` that of them all in counts x seconds.

    The peak is above half height from `start_s` to `end_s`. Where another component lies so close that the two may
    be one, `blend` is the spectrum without their separation.
    """

    rt_s: float
    start_s: float
    end_s: float
    mz: Ints
    intensity: Floats
    area: float
    signal_to_noise: float
    saturated: bool
    blend: tuple[Ints, Floats] | None = None

    @property
    def width_s(self) -> float:
        return self.end_s - self.start_s


def find_components(run: ScanMatrix, *, like: ScanMatrix | None = None) -> list[Component]:
    """In order of time. For what is left after a subtraction, noise and peak width are read from the run `like`."""
    if run.scans < LEAST_SCANS or not run.counts.any():
        return []
    original = (like or run).counts
    noise = run_noise(original)
    width = usual_width(original, noise)
    sigma = max(0.2 * width, 0.45)
    peaks = ion_peaks(run.counts, noise, sigma, int(max(24 * width, 81)))
    # What is far narrower than the run's peaks is a spike, or an ion that strayed into the next mass.
    peaks = peaks.wider_than(0.62 * width)
    shapes = find_shapes(run, smoothed(run.counts, sigma), peaks)
    found = (
        _component(run, noise, shape, [shapes[place] for place in neighbours(shapes, number, run.scans)])
        for number, shape in enumerate(shapes)
    )
    return [one for one in found if len(one.mz) >= (1 if one.signal_to_noise > _UNMISTAKABLE else _LEAST_IONS)]


def _component(run: ScanMatrix, noise: RunNoise, shape: Shape, others: list[Shape]) -> Component:
    window = shape.window(run.scans)
    mz, intensity = _spectrum(run, noise, shape, others)
    apart = [other for other in others if abs(other.centre - shape.centre) > 0.6 * max(other.width, shape.width)]
    rt_s, start_s, end_s = np.interp([shape.apex, shape.left, shape.right], np.arange(run.scans), run.times_s)
    top = run.counts[int(shape.left) : int(shape.right) + 2, np.searchsorted(run.masses, mz)]
    return Component(
        rt_s=float(rt_s),
        start_s=float(start_s),
        end_s=float(end_s),
        mz=mz,
        intensity=intensity,
        area=float(intensity.sum() * np.trapezoid(shape.over(window), run.times_s[window])),
        signal_to_noise=shape.clarity,
        saturated=bool(_clipped(run, top).any()),
        blend=_spectrum(run, noise, shape, apart) if len(apart) < len(others) else None,
    )


def _clipped(run: ScanMatrix, counts: Floats) -> Bools:
    return counts >= 0.98 * (run.saturation_level or np.inf)


def _spectrum(run: ScanMatrix, noise: RunNoise, shape: Shape, others: list[Shape]) -> tuple[Ints, Floats]:
    window = shape.window(run.scans)
    columns = np.flatnonzero(run.counts[window].any(axis=0))
    counts, own = run.counts[window, columns], shape.over(window)
    ramp = np.linspace(0, 1, len(own))
    clipped = _clipped(run, counts)
    heights, errors = _unmix(
        np.array([own, *(other.over(window) for other in others), ramp, 1 - ramp]).T, counts, ~clipped
    )
    seen = (heights > _SIGNIFICANT * errors) & (heights > noise.floor[columns] / 2)
    return run.masses[columns[seen]], heights[seen]


def _unmix(design: Floats, counts: Floats, usable: Bools) -> tuple[Floats, Floats]:
    """Each ion's share of the first column of `design`, and its standard error, by least squares over `usable` points.

    The last two columns are the baseline. Any other but the first is left out for an ion that would need less than
    none of it.
    """
    terms = design.shape[1]
    products = (usable.T @ (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)).reshape(-1, terms, terms)
    targets = (counts * usable).T @ design
    active = np.ones(targets.shape, dtype=bool)
    for _ in range(terms - 2):
        inverse = np.linalg.inv(products * (active[:, :, None] & active[:, None, :]) + 1e-9 * np.eye(terms))
        amounts = np.einsum("ijk,ik->ij", inverse, targets * active)
        negative = amounts[:, 1:-2] < 0
        if not negative.any():
            break
        active[:, 1:-2] &= ~negative
    misfit = (((counts - design @ amounts.T) * usable) ** 2).sum(axis=0)
    freedom = np.maximum(usable.sum(axis=0) - active.sum(axis=1), 1)
    return amounts[:, 0], np.sqrt(misfit / freedom * np.abs(inverse[:, 0, 0]))
