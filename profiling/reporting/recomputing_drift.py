"""Work out a bundle's corrections for drift again, from its controls."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from casework.reporting.checking import Outcome
from chemometrics import response
from chemometrics.arrays import Floats
from chemometrics.targets import Target

FACTOR_TOLERANCE = 2e-3


def checked_factors(
    name: str, profile: Mapping[str, Any], targets: Sequence[Target], controls: Mapping[str, Floats], outcome: Outcome
) -> Floats:
    """`controls` holds the areas and limits of each control run's profile. The factors come back as they were found."""
    stated = profile["response"]
    factors = np.array(stated["factors"], dtype=float)
    for key in ("areas", "limits"):
        measured, compared = (np.array(one[key] or [None] * len(targets), dtype=float) for one in (stated, profile))
        if not np.allclose(measured / factors, compared, rtol=1e-9, atol=0, equal_nan=True):
            outcome.faults.append(f"{name}: the {key} that were compared do not follow from its response factors.")
    if stated["version"] != response.VERSION:
        outcome.unchecked.append(f"{name}: its correction for drift is from a later release. Install a newer one.")
        return factors
    areas = [
        response.usable_areas(targets, controls[str(one["profile"])][0], one["left_out"])
        if "profile" in one
        else response.usable_areas(targets, one["areas"])
        for one in stated["controls"]
    ]
    found = response.factors(response.Reference.from_dict(stated["state"]), np.array(areas)).factors
    wrong = np.flatnonzero(~np.isclose(found, factors, rtol=FACTOR_TOLERANCE, atol=0))
    outcome.faults += [
        f"{name}, {targets[k].name}: the report has the factor {factors[k]:.4f}, the controls give {found[k]:.4f}."
        for k in wrong.tolist()
    ]
    if not len(wrong):
        outcome.checked.append(f"{name}: its correction for drift follows from its controls ({len(areas)}).")
    imported = "" if profile["file"] else ", its controls' areas"
    outcome.attested.append(f"{name}: the reference state{imported}, and which controls and peaks were fit for use.")
    return found
