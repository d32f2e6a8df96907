"""From a solution's concentration to the purity of the material, and the net amount of drug."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from chemometrics.quantitation.curves import Curve
from chemometrics.quantitation.salts import salt_factor
from chemometrics.quantitation.uncertainty import Estimate, Part, estimate, plain
from chemometrics.quantitation.units import grams_per_ml


@dataclass(frozen=True)
class Weighing:
    """`mass_mg` was made up to `volume_ml`, and diluted `dilution` times. The sample stands for `net_mass_g`.

    Each `u_` is a standard uncertainty. Without `u_sampling_percent`, the material is taken to be uniform.
    """

    mass_mg: float
    volume_ml: float
    dilution: float = 1.0
    net_mass_g: float | None = None
    u_mass_mg: float = 0.05
    u_volume_percent: float = 0.5
    u_dilution_percent: float = 1.0
    u_net_mass_percent: float = 0.5
    u_sampling_percent: float | None = None


@dataclass(frozen=True)
class Content:
    """`purity` is in per cent by mass and `net_g` in grams, both as `salt`. Over `factor`, they are of the base.

    Without a purity there is a `reason`.
    """

    salt: str
    purity: Estimate | None = None
    net_g: Estimate | None = None
    factor: float | None = None
    reason: str = ""
    reservations: tuple[str, ...] = ()

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        figures = {key: stored[key] and Estimate.from_dict(stored[key]) for key in ("purity", "net_g")}
        return cls(**{**stored, **figures, "reservations": tuple(stored["reservations"])})


def content_of(curve: Curve, concentration: Estimate, weighing: Weighing, salt: str = "base") -> Content:
    """The concentration is of the calibrants' own form, and the result is of `salt`."""
    density = grams_per_ml(curve.unit)
    if density is None:
        return Content(salt, reason=f"A purity takes standards in mass per volume, such as mg/mL, not {curve.unit}.")
    theirs, wanted = (salt_factor(one, curve.settings.molar_mass) for one in (curve.settings.salt, salt))
    if salt != curve.settings.salt and not (theirs and wanted):
        reason = f"To turn {curve.settings.salt} into {salt} takes the base's molar mass. Give it on the curve's page."
        return Content(salt, reason=reason)
    found_g = concentration.value * density * weighing.volume_ml * weighing.dilution
    percent = 100 * found_g / (weighing.mass_mg / 1000) * (wanted / theirs if theirs and wanted else 1)
    parts = [
        *concentration.parts,
        Part("mass", weighing.u_mass_mg / weighing.mass_mg),
        Part("volume", weighing.u_volume_percent / 100),
    ]
    if weighing.dilution != 1:
        parts.append(Part("dilution", weighing.u_dilution_percent / 100))
    if weighing.u_sampling_percent is not None:
        parts.append(Part("sampling", weighing.u_sampling_percent / 100))
    purity = estimate(percent, parts)
    # However wide the interval, a slip of a decimal place must not pass for a pure drug.
    if purity.low > 100 or percent > 120:
        reason = (
            f"The weighing gives a purity of {plain(percent)} % as {salt}, which is impossible. "
            "Check the mass, the volume, the dilution and the salt."
        )
        return Content(salt, reason=reason)
    net_g = None
    if weighing.net_mass_g is not None:
        net_g = estimate(
            weighing.net_mass_g * percent / 100, [*parts, Part("net mass", weighing.u_net_mass_percent / 100)]
        )
    over = ("The purity comes out over 100 %, within its uncertainty. No more than 100 % is possible.",)
    return Content(salt, purity, net_g, wanted, reservations=over if percent > 100 else ())
