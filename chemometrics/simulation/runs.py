"""A whole simulated GC-MS run: targets, interfering peaks, a wandering baseline, and noise that grows with signal."""

import zlib
from collections.abc import Sequence
from typing import Literal

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.errors import InputError
from chemometrics.run import Run
from chemometrics.signal.noise_model import NoiseModel
from chemometrics.simulation.batches import gamma
from chemometrics.simulation.shapes import Shape, unit_peak
from chemometrics.targets import Target

WINDOW_RADIUS_S = 30.0
MAX_CELLS = 50_000_000
# Air, hydrocarbon fragments and column bleed, which every real run has.
_BACKGROUND_IONS = (40, 41, 43, 44, 55, 57, 73, 207, 281, 355, 429)
_BLEED_IONS = (73, 207, 281, 355, 429)


def simulate_run(
    targets: Sequence[Target],
    areas: Sequence[float] | Floats,
    rng: np.random.Generator,
    *,
    sample_name: str = "",
    scan_interval_s: float = 0.4,
    start_s: float | None = None,
    end_s: float | None = None,
    ions: Sequence[int] = _BACKGROUND_IONS,
    shift_s: float = 0.0,
    stretch: float = 0.0,
    jitter_s: float = 0.3,
    shape: Literal["egh", "emg", "mixed"] = "mixed",
    sigma_s: float = 1.0,
    skew: float = 0.4,
    interferents: float = 1.0,
    nearest_interferent_s: float = 3.0,
    matrix_peaks: int = 20,
    baseline: float = 1000.0,
    baseline_variation: float = 0.25,
    noise: NoiseModel | float = 100.0,
    threshold: float = 0.0,
    saturation_level: float | None = None,
) -> Run:
    """Simulate a run in which each target's ion has the given area, in counts × seconds; zero leaves it out.

    - A target elutes at rt_s × (1 + `stretch`) + `shift_s`, give or take `jitter_s`. Its σ and skew (τ/σ) are drawn
      around `sigma_s` and `skew`.
    - `interferents` is the mean number of other peaks within 30 s of each target. Each has one or more of its ions, at
      1 % to 3 times its height, and keeps `nearest_interferent_s` from every target that has those ions.
    - `matrix_peaks` more compounds elute anywhere, in those of the further `ions` that no target uses.
    - `baseline` is each ion's mean level. `noise` is a model, or the standard deviation at that level, from which it
      grows with the signal; zero gives a noise-free run.
    - The instrument drops points under `threshold`, and clips them at `saturation_level`.
    """
    amounts = np.asarray(areas, dtype=np.float64)
    if not targets or amounts.shape != (len(targets),) or not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise InputError("A simulated run needs targets, and for each an area of zero or more.")
    if untimed := [target.name for target in targets if target.rt_s is None]:
        raise InputError(f"No retention time to simulate for {', '.join(untimed)}.")
    if min(scan_interval_s, sigma_s) <= 0:
        raise InputError("A simulated run needs a scan interval and a peak width above zero.")
    method_times = np.array([target.rt_s for target in targets], dtype=np.float64)
    start = max(method_times.min() - 90, 0.0) if start_s is None else start_s
    end = method_times.max() * (1 + max(stretch, 0)) + 90 if end_s is None else end_s
    target_ions = {ion for target in targets for ion in target.ions}
    masses = sorted(target_ions | set(ions))
    if not 2 <= (end - start) / scan_interval_s <= MAX_CELLS / len(masses):
        raise InputError(f"A simulated run needs at least 2 scans, and at most {MAX_CELLS:,} scans × ions.")

    canvas = _Canvas(np.arange(start, end, scan_interval_s), masses, rng, shape, sigma_s, skew)
    centres = method_times * (1 + stretch) + shift_s + rng.normal(0, jitter_s, len(targets))
    spare = [ion for ion in masses if ion not in target_ions]
    usual_area = float(np.median(amounts[amounts > 0])) if amounts.any() else 20 * baseline * sigma_s
    for target, centre, area in zip(targets, centres, amounts, strict=True):
        spectrum = {target.target_ion: 1.0} | {qualifier.ion: qualifier.ratio for qualifier in target.qualifiers}
        # The rest of a compound's spectrum is the same in every run.
        canvas.add(centre, area, spectrum | _spectrum(spare, np.random.default_rng(zlib.crc32(target.name.encode()))))
        for _ in range(rng.poisson(interferents)):
            time_s = centre + rng.uniform(-WINDOW_RADIUS_S, WINDOW_RADIUS_S)
            shared = rng.choice(target.ions, min(rng.geometric(0.6), len(target.ions)), replace=False).tolist()
            sizes = np.clip(gamma(rng, 0.8, 1.0, len(shared)), 0.01, 3)
            rivals = [bool(set(shared) & set(other.ions)) for other in targets]
            if np.abs(centres[rivals] - time_s).min() >= nearest_interferent_s:
                interference = {ion: spectrum[ion] * size for ion, size in zip(shared, sizes, strict=True)}
                canvas.add(time_s, area or usual_area, interference)
    for _ in range(matrix_peaks):
        canvas.add(rng.uniform(start, end), gamma(rng, usual_area / 4, 1.3)[0], _spectrum(spare, rng))

    clean = canvas.signal + _baselines(canvas.times_s, masses, target_ions, baseline, baseline_variation, rng)
    signal = clean + rng.standard_normal(clean.shape) * _noise_sd(clean, baseline, noise)
    signal = np.minimum(signal, saturation_level or np.inf)
    recorded = (signal > 0) & (signal >= threshold)
    return Run(
        format="simulated",
        times_s=canvas.times_s,
        offsets=np.concatenate([[0], np.cumsum(recorded.sum(axis=1))]),
        mz=np.broadcast_to(np.array(masses, dtype=np.float64), signal.shape)[recorded],
        intensity=signal[recorded],
        sample_name=sample_name if "simulated" in sample_name.lower() else f"{sample_name or 'Run'} (simulated)",
        saturation_level=saturation_level,
    )


class _Canvas:
    """The noise-free signal, to which peaks of random shape are added."""

    def __init__(
        self,
        times_s: Floats,
        masses: list[int],
        rng: np.random.Generator,
        shape: Literal["egh", "emg", "mixed"],
        sigma_s: float,
        skew: float,
    ) -> None:
        self.times_s, self.rng, self.sigma_s, self.skew = times_s, rng, sigma_s, skew
        self.shapes: tuple[Shape, ...] = ("egh", "emg") if shape == "mixed" else (shape,)
        self.columns = {mass: column for column, mass in enumerate(masses)}
        self.signal = np.zeros((len(times_s), len(masses)))

    def add(self, centre_s: float, area: float, spectrum: dict[int, float]) -> None:
        shape = self.shapes[self.rng.integers(len(self.shapes))]
        sigma, skew = gamma(self.rng, self.sigma_s, 0.12)[0], self.rng.normal(self.skew, 0.2)
        # This shape needs about twice the time constant to look as lopsided.
        skew *= 2 if shape == "emg" else 1
        reach = sigma * (8 + 20 * abs(skew))
        scans = slice(*np.searchsorted(self.times_s, [centre_s - reach, centre_s + reach]))
        peak = area * unit_peak(self.times_s[scans] - centre_s, shape, sigma, skew)
        for ion, ratio in spectrum.items():
            self.signal[scans, self.columns[ion]] += ratio * peak


def _spectrum(ions: list[int], rng: np.random.Generator) -> dict[int, float]:
    fragments = [ion for ion in ions if ion not in _BLEED_IONS]
    chosen = rng.permutation(fragments)[:5].tolist()
    return dict(zip(chosen, rng.uniform(0.05, 0.5, len(chosen)).tolist(), strict=True))


def _baselines(
    times_s: Floats, masses: list[int], target_ions: set[int], level: float, variation: float, rng: np.random.Generator
) -> Floats:
    """A spline through the square roots of gamma variates, five to a window, squared so that it stays positive."""
    knots = np.linspace(times_s[0], times_s[-1], int((times_s[-1] - times_s[0]) / (WINDOW_RADIUS_S / 2)) + 2)
    shape = np.maximum(rng.uniform(0, variation, (len(knots), len(masses))), 1e-9) ** -2
    curves = (
        scipy.interpolate.CubicSpline(knots, np.sqrt(rng.gamma(shape, level / shape)), bc_type="natural")(times_s) ** 2
    )
    bleeding = [mass in _BLEED_IONS and mass not in target_ions for mass in masses]
    curves[:, bleeding] += 4 * level * np.linspace(0, 1, len(times_s))[:, None] ** 4
    return curves


def _noise_sd(signal: Floats, baseline: float, noise: NoiseModel | float) -> Floats:
    """Unless a model is given, half the variance at the baseline is the detector's and half from counting ions."""
    if isinstance(noise, NoiseModel):
        return noise.sd(signal)
    return noise * np.sqrt(0.5 + 0.5 * signal / baseline) if baseline > 0 else np.full(signal.shape, float(noise))
