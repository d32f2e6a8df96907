"""The mass error of a run, from ions whose mass is known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chemometrics.suspects.adducts import parse_adduct
from chemometrics.suspects.candidates import SEARCH_PPM, Channel
from chemometrics.suspects.conditions import MAD_TO_SD
from chemometrics.suspects.formulas import parse_formula

# Siloxanes, plasticisers, slip agents, fatty acids and detergents, which most laboratories' air and solvents carry.
_BACKGROUND = {
    "[M+H]+": "C10H30O5Si5 C12H36O6Si6 C14H42O7Si7 C8H4O3 C16H22O4 C24H38O4 C22H43NO C18H35NO C10H15NO2S C12H27O4P",
    "[M-H]-": "C16H32O2 C18H36O2 C14H28O2 C18H34O2 C12H26O4S C18H30O3S C17H28O3S C2HF3O2",
}
# The instrument's usual accuracy counts as this many ions of known mass.
PRIOR_IONS = 3


@dataclass(frozen=True)
class Accuracy:
    """A peak's mass lies about `offset_ppm` from the truth, give or take `sd_ppm`. `ions` is how many say so."""

    offset_ppm: float
    sd_ppm: float
    ions: int

    def density(self, ppm: float, error_ppm: float) -> float:
        """Per ppm: a Student t with 6 degrees of freedom."""
        scale = float(np.hypot(self.sd_ppm, error_ppm))
        return 0.3827 / scale * (1 + ((ppm - self.offset_ppm) / scale) ** 2 / 6) ** -3.5


def estimate_accuracy(channel: Channel, suspect_errors_ppm: Sequence[float]) -> Accuracy:
    """From background ions, and from the suspects whose isotopes leave no doubt."""
    conditions = channel.conditions
    usual = float(np.clip(1.2 * np.hypot(conditions.weak_ppm, conditions.strong_ppm), 1.8, 4.0))
    errors = np.array([*suspect_errors_ppm, *_background_errors(channel)])
    # One or two ions may be something else, and are trusted only if their error is ordinary.
    errors = errors if len(errors) > 2 else errors[np.abs(errors) < 2.5 * usual]
    if not len(errors):
        return Accuracy(0.0, usual, 0)
    count, centre = len(errors), float(np.median(errors))
    spread = MAD_TO_SD * float(np.median(np.abs(errors - centre)))
    offset = centre * count / (count + (0.3 if count > 2 else 1.5))
    variance = (PRIOR_IONS * usual**2 + (count - 1) * spread**2) / (PRIOR_IONS + count - 1)
    return Accuracy(offset, float(np.sqrt(max(variance, (0.7 * usual) ** 2) + (offset / 3) ** 2)), count)


def _background_errors(channel: Channel) -> list[float]:
    scans = channel.conditions.scans[:: len(channel.conditions.scans) // 100 + 1]
    errors = []
    for name, formulas in _BACKGROUND.items():
        adduct = parse_adduct(name)
        for formula in formulas.split() if channel.conditions.polarity in (0, adduct.polarity) else ():
            mz = adduct.mz(parse_formula(formula).mass)
            found = channel.index.find(scans, mz * (1 - SEARCH_PPM * 1e-6), mz * (1 + SEARCH_PPM * 1e-6))
            if len(np.unique(found.cell)) > len(scans) / 2:
                errors.append(float(np.median(found.mz[found.intensity >= np.median(found.intensity)]) / mz - 1) * 1e6)
    return errors
