"""The whole validation, from profiles of known source to figures and calibrated scorers."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import scipy.optimize  # noqa: F401 (threadpool_limits reaches only the libraries that are loaded)
import sklearn.tree  # noqa: F401
from threadpoolctl import threadpool_limits

from chemometrics.arrays import Floats
from chemometrics.comparison.measures import MEASURES, fusion
from chemometrics.comparison.measures.base import Measure
from chemometrics.comparison.measures.differences import MAXIMUM_RATIOS
from chemometrics.comparison.measures.forest import RatioForest
from chemometrics.comparison.population import Population
from chemometrics.comparison.scorer import Scorer
from chemometrics.validation.calibrating import calibrate, unstraighten
from chemometrics.validation.curves import curves
from chemometrics.validation.folds import FITS, CrossScores, Folds, cross_fuse, cross_score, judge
from chemometrics.validation.metrics import Tally, evaluate
from chemometrics.validation.selection import select
from chemometrics.validation.stability import Stability, stability

# A later measure in `MEASURES` must lower Cllr by more than this share to be recommended.
_WORTHWHILE = 0.02
_WEAK_CLLR = 0.5
_FEW_SOURCES = 50
_THREADS = 2


@dataclass(frozen=True, eq=False)
class Validation:
    """`scorers` are trained on all the data and ready for use; the figures of `to_dict` are cross-validated."""

    recommended: str
    scorers: dict[str, Scorer]
    _report: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        """The figures, curves and notes as JSON data."""
        return {"recommended": self.recommended, **deepcopy(self._report)}


def validate(
    profiles: Floats,
    sources: Sequence[str],
    compounds: Sequence[str],
    *,
    controls: Sequence[Floats] = (),
    progress: Callable[[float, str], None] | None = None,
    measures: Sequence[type[Measure]] = MEASURES,
) -> Validation:
    """Compare the `measures`, simplest first, on profiles of shape (n, compounds) whose sources are known.

    `controls` are sets of replicate profiles of a control sample. `progress` is called with the share done
    and the step in words. Raises `InputError` with fewer than 20 sources that have two or more profiles.
    There is a fusion only if its members are among the measures, and importances only if the ratio forest is.
    """
    training, notes = select(profiles, sources, len(compounds), controls)
    population = Population.fit(training)
    report = progress or (lambda share, step: None)
    folds, varying = Folds(training), stability(training)
    replicated = int(folds.replicated.sum())
    fits = count(1)

    def cross_validate(kind: type[Measure]) -> CrossScores:
        steps = FITS * len(measures)
        return cross_score(kind, folds, lambda: report(0.85 * next(fits) / steps, f"Cross-validating: {kind.label}"))

    def finish(cross: CrossScores) -> tuple[Scorer, Tally, dict[str, Any]]:
        verdicts = judge(cross, folds)
        calibration, threshold = calibrate(cross.unseen, folds.same, replicated)
        scorer = Scorer(cross.final, unstraighten(cross.final, threshold), calibration, varying.spread, population)
        return scorer, Tally(verdicts, folds.first, folds.second), curves(verdicts, folds.same)

    # Measures run side by side. Within one, the matrices are small, and a single thread gives the same sums everywhere.
    with threadpool_limits(1), ThreadPoolExecutor(_THREADS) as pool:
        crossed = {cross.final.name: cross for cross in pool.map(cross_validate, measures)}
        if crossed.keys() >= set(fusion.MEMBERS):
            crossed[fusion.Fusion.name] = cross_fuse([crossed[name] for name in fusion.MEMBERS], folds)
        report(0.85, "Calibrating")
        scorers, tallies, plots = {}, {}, {}
        for name, finished in zip(crossed, pool.map(finish, crossed.values()), strict=True):
            scorers[name], tallies[name], plots[name] = finished
        report(0.95, "Resampling sources for the intervals")
        figures = evaluate(tallies, folds.first, folds.second)
    lowest = min(entry["cllr"] for entry in figures.values())
    recommended = next(name for name, entry in figures.items() if entry["cllr"] <= lowest * (1 + _WORTHWHILE))
    results = {
        name: {
            "label": scorer.label,
            **figures[name],
            "threshold": scorer.threshold,
            "incomparable_pairs": int(np.isnan(crossed[name].unseen).sum()),
            "log10_lr_bounds": list(scorer.bounds or ()),
            **plots[name],
        }
        for name, scorer in scorers.items()
    }
    forest = next((scorer.measure for scorer in scorers.values() if isinstance(scorer.measure, RatioForest)), None)
    summary = {
        "sources": len(training.members),
        "replicated_sources": replicated,
        "profiles": len(training.profiles),
        "same_source_pairs": int(folds.same.sum()),
        "different_source_pairs": int((~folds.same).sum()),
        "notes": notes + _cautions(results[recommended], replicated, len(compounds)),
        "measures": results,
        "compounds": _compounds(compounds, varying, forest.importances if forest else np.full(len(compounds), np.nan)),
    }
    report(1.0, "Done")
    return Validation(recommended, scorers, summary)


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _compounds(names: Sequence[str], varying: Stability, importances: Floats) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "within_sd": _known(within),
            "between_sd": _known(between),
            "importance": _known(importance),
            "unstable": bool(unstable),
        }
        for name, within, between, importance, unstable in zip(
            names, varying.within, varying.between, importances, varying.unstable, strict=True
        )
    ]


def _cautions(best: dict[str, Any], replicated: int, compounds: int) -> list[str]:
    false, most = best["false_link_rate"], best["intervals"]["false_link_rate"][1]
    notes = [
        f"With the recommended measure, a search of 10,000 unrelated profiles like these gives about "
        f"{10_000 * false:,.0f} false links, and possibly up to {10_000 * most:,.0f}. A link is a lead, not proof.",
        "The recommended measure was picked by these same figures, so its own are slightly optimistic.",
    ]
    if best["cllr"] > _WEAK_CLLR:
        notes.append("No measure tells these sources apart well. Check the sources and the choice of compounds.")
    if replicated < _FEW_SOURCES:
        notes.append(f"With {replicated} replicated sources the figures are rough and the likelihood ratios limited.")
    if best["incomparable_pairs"]:
        notes.append(
            f"Pairs that share too little for the recommended measure: {best['incomparable_pairs']:,}. "
            "They count as not linked, with a likelihood ratio of 1."
        )
    if (ratios := compounds * (compounds - 1) // 2) > MAXIMUM_RATIOS:
        notes.append(f"The ratio differences use a seeded random sample of {MAXIMUM_RATIOS} of the {ratios:,} ratios.")
    return notes
