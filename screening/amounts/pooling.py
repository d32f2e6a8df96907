"""Means over a sample's runs, and totals over a seizure's samples, from amounts as a bundle discloses them.

The report and the bundle's checker both use it, so it needs no Django, and what it gives must never change.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import Any

from chemometrics.quantitation import Content, Estimate

# Weighings of the parts may add up to a little more than that of the whole.
MASS_ALLOWANCE = 1.02


@dataclass(frozen=True)
class Pool:
    """Of one compound and form, in a sample or a seizure. Without `agree`, its figures must not be given."""

    of: int
    compound: str
    salt: str
    count: int
    agree: bool
    purity: Estimate | None = None
    net_g: Estimate | None = None
    net_mass_g: float | None = None


def means(amounts: Iterable[dict[str, Any]]) -> list[Pool]:
    """By sample. Its runs share a curve and a reference, so their mean is taken to be no surer than each."""
    groups = defaultdict(list)
    for stated in amounts:
        content = stated["content"] and Content.from_dict(stated["content"])
        if content and content.purity:
            key = (stated["sample_id"], stated["compound"], content.salt)
            groups[key].append((content.purity, content.net_g, stated["weighing"]["net_mass_g"]))
    pools = []
    for (sample, compound, salt), runs in groups.items():
        purities, nets, masses = zip(*runs, strict=True)
        agree = all(abs(a.value - b.value) <= math.hypot(a.expanded, b.expanded) for a, b in combinations(purities, 2))
        net = (_combined(nets, fmean), masses[0]) if len(set(masses)) == 1 and all(nets) else (None, None)
        pools.append(Pool(sample, compound, salt, len(runs), agree, _combined(purities, fmean), *net))
    return pools


def totals(amounts: Sequence[dict[str, Any]]) -> list[Pool]:
    """By seizure, where several samples have a net amount. They `agree` unless they stand for more than there is."""
    seizures = {stated["sample_id"]: (stated["seizure_id"], stated["seizure_mass_g"]) for stated in amounts}
    groups = defaultdict(list)
    for pool in means(amounts):
        if pool.agree and pool.net_g and pool.net_mass_g:
            groups[seizures[pool.of], pool.compound, pool.salt].append((pool.net_g, pool.net_mass_g))
    pools = []
    for ((seizure, registered), compound, salt), samples in groups.items():
        nets, masses = zip(*samples, strict=True)
        agree = not registered or sum(masses) <= MASS_ALLOWANCE * registered
        if len(samples) > 1 or not agree:
            pools.append(Pool(seizure, compound, salt, len(samples), agree, None, _combined(nets, sum), sum(masses)))
    return pools


def _combined(figures: Sequence[Estimate], by: Any) -> Estimate:
    """The uncertainties are taken to be wholly correlated, which errs on the wide side."""
    return Estimate(by([one.value for one in figures]), by([one.expanded for one in figures]), math.nan, ())
