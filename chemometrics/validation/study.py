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
from chemometrics.comparison.measures import MEASURES
from chemometrics.comparison.measures.base import Measure
from chemometrics.comparison.measures.casework import Casework
from chemometrics.comparison.measures.forest import RatioForest
from chemometrics.comparison.scorer import Scorer
from chemometrics.profiles import Profiles
from chemometrics.provenance.origins import Origin, spanning_pairs
from chemometrics.validation.curves import curves
from chemometrics.validation.fitting import fit_weighing
from chemometrics.validation.folds import FITS, CrossScores, Folds, cross_fuse, cross_score, judge
from chemometrics.validation.kinds import MEASUREMENTS, SHARES, Kind
from chemometrics.validation.metrics import Tally, evaluate
from chemometrics.validation.notes import cautions
from chemometrics.validation.rates import across_instruments, at_thresholds, under_condition
from chemometrics.validation.selection import select_rows
from chemometrics.validation.stability import Stability

# A later measure in `MEASURES` must lower Cllr by more than this share to be recommended.
_WORTHWHILE = 0.02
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
    profiles: Floats | Profiles,
    sources: Sequence[str],
    compounds: Sequence[str],
    *,
    controls: Sequence[Floats] = (),
    progress: Callable[[float, str], None] | None = None,
    measures: Sequence[type[Measure]] = MEASURES,
    origins: Sequence[Origin] = (),
    absolute: bool = False,
) -> Validation:
    """Compare the `measures`, simplest first, on profiles of shape (n, compounds) whose sources are known.

    `controls` are sets of replicate profiles of a control sample. `progress` is called with the share done
    and the step in words. Raises `InputError` with fewer than 20 sources that have two or more profiles.
    `origins` has an entry for each row; without it, each row is taken for a sample of its own.
    There is a fusion only if its members are among the measures, and importances only if the ratio forest is.
    With `absolute` the columns are measurements in their own units, which have measures of their own.
    """
    kind = MEASUREMENTS if absolute else SHARES
    measures = kind.measures if measures is MEASURES else measures
    training, notes, rows = select_rows(profiles, sources, len(compounds), controls, origins, absolute)
    used = [origins[row] if origins else Origin() for row in rows]
    report = progress or (lambda share, step: None)
    fits = count(1)

    def cross_validate(measure: type[Measure]) -> CrossScores:
        steps = FITS * len(measures)
        return cross_score(
            measure, folds, lambda: report(0.8 * next(fits) / steps, f"Cross-validating: {measure.label}")
        )

    # Measures run side by side. Within one, the matrices are small, and a single thread gives the same sums everywhere.
    with threadpool_limits(1), ThreadPoolExecutor(_THREADS) as pool:
        folds, varying = Folds(training, 0, kind.conditions, kind.reference), kind.stability(training)
        crossed = {cross.final.name: cross for cross in pool.map(cross_validate, measures)}
        if crossed.keys() >= set(kind.fused):
            crossed[kind.fusion.name] = cross_fuse([crossed[name] for name in kind.fused], folds, kind.fusion)
        report(0.8, "Calibrating")
        scorers, tallies, details = {}, {}, {}
        finished = pool.map(lambda cross: _finish(cross, folds, varying, compounds, kind, used), crossed.values())
        for name, parts in zip(crossed, finished, strict=True):
            scorers[name], tallies[name], details[name] = parts
        report(0.95, "Resampling sources for the intervals")
        clean = folds.condition == 0
        figures = evaluate(tallies, folds.first[clean], folds.second[clean])
    results = {name: {"label": scorer.label, **figures[name], **details[name]} for name, scorer in scorers.items()}
    for result in results.values():
        tried = np.mean([condition["cllr"] for condition in result["conditions"].values()])
        result["cllr_overall"] = float(result["cllr"] + tried) / 2
    lowest = min(result["cllr_overall"] for result in results.values())
    recommended = next(name for name, result in results.items() if result["cllr_overall"] <= lowest * (1 + _WORTHWHILE))
    forest = next((cross.final for cross in crossed.values() if isinstance(cross.final, RatioForest)), None)
    summary = {
        "absolute": absolute,
        "sources": len(training.members),
        "replicated_sources": int(folds.replicated.sum()),
        "profiles": len(training.profiles),
        "same_source_pairs": int((clean & folds.same).sum()),
        "different_source_pairs": int((clean & ~folds.same).sum()),
        **spanning_pairs(training.members, used),
        "measures": results,
        "compounds": _compounds(compounds, varying, forest.importances if forest else np.full(len(compounds), np.nan)),
    }
    report(1.0, "Done")
    return Validation(
        recommended, scorers, summary | {"notes": notes + cautions(results[recommended], summary, len(compounds))}
    )


def _finish(
    cross: CrossScores, folds: Folds, varying: Stability, names: Sequence[str], kind: Kind, origins: Sequence[Origin]
) -> tuple[Scorer, Tally, dict[str, Any]]:
    """The scorer for use, the tally of its clean pairs, and its other figures."""
    verdicts, pairs = judge(cross, folds), folds.pairs(cross.unseen)
    weighing, threshold = fit_weighing(pairs)
    measure = Casework(cross.final, folds.reference, weighing)
    line, ratios = measure.line, weighing(pairs.scores, pairs.terms)
    spread = None if measure.absolute else varying.spread
    scorer = Scorer(measure, 0.0, line, spread, folds.reference.population, tuple(names)).linking_from(threshold)
    clean, *changed = (folds.condition == number for number in range(len(kind.conditions) + 1))
    details = {
        "threshold": scorer.threshold,
        "threshold_log10_lr": scorer.threshold_log10_lr,
        "thresholds": at_thresholds(
            verdicts[clean], folds.first[clean], folds.second[clean], line.high, scorer.threshold_log10_lr
        ),
        "across_instruments": across_instruments(
            verdicts.linked[clean & folds.same], folds.clean_rows[folds.same[clean]], [o.instrument for o in origins]
        ),
        "incomparable_pairs": int(np.isnan(ratios[clean]).sum()),
        "log10_lr_bounds": [line.low, line.high],
        "fewest_compounds": int(weighing.counts[0]),
        "conditions": {
            condition.name: {"label": condition.label, "place": place}
            | under_condition(verdicts[those], folds.first[those], folds.second[those], ratios[those])
            for place, (condition, those) in enumerate(zip(kind.conditions, changed, strict=True))
        },
        **curves(verdicts[clean], folds.same[clean]),
    }
    return scorer, Tally(verdicts[clean], folds.first[clean], folds.second[clean]), details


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
