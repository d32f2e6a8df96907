"""What a screening finds. Everything here is plain data, fit to store as JSON."""

from dataclasses import dataclass, field

HIT_FROM = 0.5


@dataclass(frozen=True)
class IonFinding:
    """An isotope, adduct or fragment. `expected` and `observed` are relative heights; None is not known or not seen."""

    label: str
    mz: float
    measured: bool
    expected: float | None
    observed: float | None


@dataclass(frozen=True)
class Trace:
    label: str
    mz: float
    level: int
    times_s: list[float]
    intensity: list[float]


@dataclass(frozen=True)
class PeakFinding:
    """A candidate peak. `share` is its part of the suspect's likelihood ratio."""

    adduct: str
    mz: float
    rt_s: float
    width_s: float
    height: float
    error_ppm: float
    share: float


@dataclass(frozen=True)
class Finding:
    """One suspect. `peaks` are its candidates, likeliest first; the fields after them describe the first.

    `contributions` sum to `log10_lr`. `covered` is the prior probability that the run measured where it would show.
    """

    name: str
    formula: str
    expected_rt_s: float | None
    rt_sd_s: float | None
    prior: float
    probability: float
    log10_lr: float
    covered: float
    peaks: list[PeakFinding] = field(default_factory=list)
    contributions: dict[str, float] = field(default_factory=dict)
    alternatives: dict[str, float] = field(default_factory=dict)
    interferent: str = ""
    shared_with: list[str] = field(default_factory=list)
    isotopes: list[IonFinding] = field(default_factory=list)
    adducts: list[IonFinding] = field(default_factory=list)
    fragments: list[IonFinding] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)

    @property
    def measured(self) -> bool:
        return self.covered >= 0.5 or self.probability > HIT_FROM

    @property
    def rt_s(self) -> float | None:
        return self.peaks[0].rt_s if self.peaks else None


@dataclass(frozen=True)
class RunFigures:
    """What was estimated from the MS1 scans of one polarity."""

    polarity: int
    scans: int
    fragment_scans: int
    peak_width_s: float
    peaks_measured: int
    noise_floor: float
    mass_offset_ppm: float
    mass_sd_ppm: float
    reference_ions: int


@dataclass(frozen=True)
class Screened:
    findings: list[Finding]
    figures: list[RunFigures]
    warnings: list[str]
