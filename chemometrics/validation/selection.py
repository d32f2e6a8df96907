"""Which of the given profiles a validation uses, with a note for each that it does not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.comparison.measures.bayesian import hyperparameters
from chemometrics.comparison.pretreatment import (
    MINIMUM_DETECTED,
    MINIMUM_SHARED,
    as_profiles,
    proportions,
    usable,
    with_limits,
)
from chemometrics.comparison.training import Training
from chemometrics.errors import InputError
from chemometrics.profiles import Profiles
from chemometrics.provenance.origins import Origin

MINIMUM_SOURCES = 20
MAXIMUM_COMPOUNDS = 300
MAXIMUM_PROFILES = 2000
MAXIMUM_AREAS = 60_000
MAXIMUM_REPLICATES = 10


def select(
    profiles: Floats, sources: Sequence[str], compounds: int, controls: Sequence[Floats]
) -> tuple[Training, list[str]]:
    """The training set, and the notes. Raises `InputError` if too little is left."""
    return select_rows(profiles, sources, compounds, controls, ())[:2]


def select_rows(
    given: Floats | Profiles,
    sources: Sequence[str],
    compounds: int,
    controls: Sequence[Floats],
    origins: Sequence[Origin],
    absolute: bool = False,
) -> tuple[Training, list[str], Ints]:
    """As `select`, and which rows were taken. Of a sample's injections that is the first that can be used."""
    fewest, what = (1, "measurements") if absolute else (MINIMUM_SHARED, "compounds")
    if not fewest <= compounds <= MAXIMUM_COMPOUNDS:
        raise InputError(f"Validation takes {fewest} to {MAXIMUM_COMPOUNDS} {what}; there are {compounds}.")
    given = with_limits(given if np.size(given) else np.empty((0, compounds)), compounds, absolute)
    profiles = given.areas
    if len(sources) != len(profiles):
        raise InputError(f"There are {len(profiles)} profiles but {len(sources)} sources; each profile needs one.")
    numbers: dict[str, int] = {}
    source = np.array([numbers.setdefault(name, len(numbers)) for name in sources], dtype=np.int64)
    named = np.array([bool(name and name.strip()) for name in sources], dtype=bool)
    enough = usable(profiles, absolute)
    injections = np.flatnonzero(named & enough)
    # Injections differ less than samples do, so pairs of them would flatter every measure.
    samples: dict[object, int] = {}
    for row in injections.tolist():
        samples.setdefault((source[row], origins[row].sample) if origins and origins[row].sample else row, row)
    rows = np.array(list(samples.values()), dtype=np.int64)
    # A copy is no replicate: it would make a source look perfectly repeatable.
    shapes = np.column_stack([source[rows], _shapes(profiles[rows], absolute)])
    too_few = f"fewer than {MINIMUM_SHARED} compounds measured or {MINIMUM_DETECTED} detected"
    distinct = rows[np.sort(np.unique(shapes, axis=0, return_index=True)[1])]
    left_out = {
        "with no source": np.count_nonzero(~named),
        f"with {'no measurement' if absolute else too_few}": np.count_nonzero(named & ~enough),
        "as further injections of a sample, since they have its name": len(injections) - len(rows),
        "as exact copies of another profile of their source": len(rows) - len(distinct),
    }
    notes = [f"Profiles left out {why}: {count:,}." for why, count in left_out.items() if count]
    replicated = np.count_nonzero(np.bincount(source[distinct]) > 1)
    if replicated < MINIMUM_SOURCES:
        raise InputError(
            f"Too few sources for likelihood ratios: {replicated} have two or more profiles, "
            f"and at least {MINIMUM_SOURCES} are needed. " + " ".join([*notes, "Add samples of known source."])
        )
    everything = Training(
        profiles[distinct],
        source[distinct],
        () if absolute else _controls(controls, compounds, notes),
        given.limits[distinct],
    )
    sample = _sample(everything.members, min(MAXIMUM_PROFILES, MAXIMUM_AREAS // compounds))
    if len(sample) < len(distinct):
        notes.append(
            f"A seeded random sample of {len(sample):,} of the {len(distinct):,} profiles was used, "
            f"with at most {MAXIMUM_REPLICATES} from a source."
        )
    chosen = everything.subset(sample)
    return replace(chosen, sources=np.unique(chosen.sources, return_inverse=True)[1]), notes, distinct[sample]


def _shapes(profiles: Floats, absolute: bool) -> Floats:
    """Equal for copies. One or two rounded measurements can well be equal without being a copy."""
    if not absolute:
        return np.nan_to_num(proportions(profiles), nan=-1).round(12)
    few = np.count_nonzero(~np.isnan(profiles), axis=1) < MINIMUM_SHARED
    return np.column_stack([np.nan_to_num(profiles, nan=np.inf), few * np.arange(1, len(profiles) + 1)])


def _controls(controls: Sequence[Floats], compounds: int, notes: list[str]) -> tuple[Floats, ...]:
    checked = (as_profiles(replicates, compounds) for replicates in controls if np.size(replicates))
    sets = tuple(replicates[usable(replicates)] for replicates in checked)
    if hyperparameters(sets)[1] > 1e-12:
        return sets
    if len(controls):
        notes.append("The controls hold no differing replicates, so replicates of the sources were used instead.")
    return ()


def _sample(members: list[Ints], most: int) -> Ints:
    """Whole sources at random, replicated ones first, until there are `most` profiles."""
    rng = np.random.default_rng(0)
    shuffled = sorted((members[i] for i in rng.permutation(len(members))), key=lambda rows: len(rows) < 2)[:most]
    return np.sort(np.concatenate([rng.permutation(rows)[:MAXIMUM_REPLICATES] for rows in shuffled])[:most])
