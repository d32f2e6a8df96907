"""How often links are missed and how often they arise by chance, at each threshold that an analyst may choose."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.provenance.instruments import differ, instrument_key
from chemometrics.validation.calibrating import WEAKEST_LINK_LOG10_LR
from chemometrics.validation.folds import Verdicts

_ROUND_RATIOS = (1, 2, 5)


def at_thresholds(
    verdicts: Verdicts, first: Ints, second: Ints, highest: float, recommended: float | None = None
) -> list[dict[str, Any]]:
    """For ratios of 10, 20, 50 and so on, the highest and the recommended. `first` and `second` are the sources.

    The 95 % intervals count sources and pairs of sources, since the pairs of samples among them fail together.
    The implied rate follows from the same-source pairs alone: each with ratio L stands for 1/L of a false link.
    """
    if highest < WEAKEST_LINK_LOG10_LR:
        return []
    levels = np.log10([digit * 10.0**power for power in range(1, 11) for digit in _ROUND_RATIOS])
    same = first == second
    sources = len(np.unique(first[same]))
    couples = len(
        np.unique((np.minimum(first, second) * (first.max() + second.max() + 1) + np.maximum(first, second))[~same])
    )
    rows = []
    levels = np.append(levels[levels < highest - 0.02], highest)
    if recommended is not None:
        levels = np.sort(np.append(levels[np.abs(levels - recommended) > 0.02], recommended))
    for level in levels.tolist():
        linked = verdicts.ranks >= level
        rates = {"missed_link_rate": float(1 - linked[same].mean()), "false_link_rate": float(linked[~same].mean())}
        intervals = {key: _interval(rates[key], count) for key, count in zip(rates, (sources, couples), strict=True)}
        implied = float(np.mean(linked[same] * 10 ** -verdicts.log10_lrs[same]))
        rows.append({"log10_lr": level, **rates, "implied_false_link_rate": implied, "intervals": intervals})
    return rows


def _interval(rate: float, trials: int) -> list[float]:
    """Clopper and Pearson's; one-sided where nothing was seen, as the rule of three is."""
    from scipy.special import betaincinv

    seen = rate * trials
    low = betaincinv(seen, trials - seen + 1, 0.025) if rate > 0 else 0.0
    return [float(low), float(betaincinv(seen + 1, trials - seen, 0.975 if seen else 0.95)) if rate < 1 else 1.0]


def across_instruments(linked: Bools, rows: Ints, instruments: Sequence[str]) -> list[dict[str, Any]]:
    """For each two instruments, how many same-source pairs span them, and the share of those that was missed.

    `rows` holds the two rows of each such pair, and `instruments` names each row's.
    """
    names = {instrument_key(name): name for name in reversed(instruments)}
    found = defaultdict(list)
    for (first, second), is_linked in zip(rows.tolist(), linked.tolist(), strict=True):
        if differ(*(ends := (instruments[first], instruments[second]))):
            found[tuple(sorted(names[instrument_key(end)] for end in ends))].append(is_linked)
    return [
        {"instruments": list(ends), "pairs": len(links), "missed_link_rate": 1 - sum(links) / len(links)}
        for ends, links in sorted(found.items())
    ]


def under_condition(verdicts: Verdicts, first: Ints, second: Ints, ratios: Floats) -> dict[str, float]:
    """`ratios` is NaN for the pairs that got none. They count as 1 in the Cllr, and as not linked."""
    same, log10_lrs = first == second, verdicts.log10_lrs
    costs = np.logaddexp(0, np.where(same, -1, 1) * np.log(10) * log10_lrs) / np.log(2)
    return {
        "cllr": float(costs[same].mean() + costs[~same].mean()) / 2,
        "missed_link_rate": float(1 - verdicts.linked[same].mean()),
        "false_link_rate": float(verdicts.linked[~same].mean()),
        "no_ratio_rate": float(np.isnan(ratios[same]).mean() + np.isnan(ratios[~same]).mean()) / 2,
    }
