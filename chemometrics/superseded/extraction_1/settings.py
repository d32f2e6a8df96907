"""What a laboratory may tune in the extraction."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from chemometrics.errors import InputError


def _number(default: float, low: float, high: float, label: str, explanation: str) -> Any:
    return field(default=default, metadata={"label": label, "help": explanation, "min": low, "max": high})


@dataclass(frozen=True)
class Settings:
    """Each field's metadata holds its `label`, its `help` and, for a number, its `min` and `max`."""

    detection_factor: float = _number(
        3.0, 1, 100, "Detection limit (× noise)", "A peak must rise this many noise deviations above the baseline."
    )
    ratio_tolerance_relative: float = _number(
        0.3, 0.01, 2, "Ratio tolerance, relative", "A qualifier ratio may be off by this share of its expected value."
    )
    ratio_tolerance_absolute: float = _number(
        0.3, 0, 2, "Ratio tolerance, absolute", "A qualifier ratio may always be off by this much."
    )
    correct_drift: bool = field(
        default=True,
        metadata={
            "label": "Correct retention drift",
            "help": "Move the expected times with the internal standard and with clearly found targets.",
        },
    )
    max_shift_s: float = _number(15.0, 0, 120, "Largest shift (s)", "Drift correction looks no further than this.")
    max_stretch: float = _number(
        0.015, 0, 0.05, "Largest stretch", "The same for drift that grows with time; 0.01 is 1 %."
    )
    window_margin_s: float = _number(
        24.0, 5, 120, "Window margin (s)", "Signal read on each side of the time tolerance, to find the baseline."
    )
    max_peak_width_s: float = _number(
        15.0, 1, 120, "Widest peak (s)", "Anything wider at half height is baseline, unless it is very tall."
    )
    baseline_stiffness_s: float = _number(
        3.0, 0.5, 60, "Baseline stiffness (s)", "The baseline ignores changes quicker than this; more under wide peaks."
    )
    trim_fraction: float = _number(
        0.1, 0.01, 1, "Trimming level", "A peak ends where it falls under this share of the detection limit."
    )
    smoothing_degree: int = _number(2, 2, 5, "Smoothing degree", "The degree of the Savitzky-Golay polynomial.")
    slope_factor: float = _number(
        4.0, 1, 50, "Valley depth (× noise)", "The fall and rise that part two maxima into two peaks."
    )
    curvature_factor: float = _number(
        4.0, 1, 50, "Shoulder bend (× noise)", "The second derivative that makes a shoulder a peak of its own."
    )
    max_fit_error: float = _number(
        0.1, 0.001, 1, "Largest fit error", "Above this a peak is integrated directly, and flagged if it is overlapped."
    )

    def __post_init__(self) -> None:
        for setting in fields(self):
            value, about = getattr(self, setting.name), setting.metadata
            if setting.type is bool:
                if not isinstance(value, bool):
                    raise InputError(f"{about['label']} must be true or false, not {value!r}.")
                continue
            kinds, noun = ((int,), "a whole number") if setting.type is int else ((int, float), "a number")
            if isinstance(value, bool) or not isinstance(value, kinds) or not about["min"] <= value <= about["max"]:
                raise InputError(
                    f"{about['label']} must be {noun} from {about['min']} to {about['max']}, not {value!r}."
                )

    def ratio_tolerance(self, ratio: float) -> float:
        """How far an observed qualifier ratio may lie from the expected `ratio`."""
        return max(self.ratio_tolerance_absolute, self.ratio_tolerance_relative * ratio)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Settings that are left out take their defaults; unknown ones are refused."""
        if unknown := sorted(set(stored) - {setting.name for setting in fields(cls)}):
            raise InputError(f"Unknown extraction settings: {', '.join(unknown)}.")
        return cls(**stored)


DEFAULT_SETTINGS = Settings()
