"""Simulated profiles of known source, and one validation of them that the tests share."""

from functools import cache, partial

import numpy as np
import pytest

from chemometrics import validation
from chemometrics.comparison.measures import forest
from chemometrics.validation import validate

COMPOUNDS = 7


def batches(count, seed=0, size=3, within=0.15):
    rng = np.random.default_rng(seed)
    sources = np.arange(count * size) // size
    levels = rng.normal(np.linspace(8, 12, COMPOUNDS), 0.8, (count, COMPOUNDS))
    return np.exp(rng.normal(levels[sources], within)), sources


def study(profiles, sources, **options):
    names = [f"compound {number}" for number in range(profiles.shape[1])]
    return validate(profiles, [f"source {source}" for source in sources], names, **options)


def with_small_forests(monkeypatch):
    """Growing trees is most of a validation's time. For tests that do not judge how well a forest does."""
    monkeypatch.setattr(forest, "TREES", 8)
    monkeypatch.setattr(forest, "_TRIAL_TREES", 1)


def with_only(monkeypatch, *measures):
    """For tests that need a calibration from a job or a command, and look at no other measure."""
    monkeypatch.setattr(
        validation, "validate_with_controls", partial(validation.validate_with_controls, measures=measures)
    )


@cache
def shared_study():
    with pytest.MonkeyPatch.context() as patch:
        with_small_forests(patch)
        return study(*batches(40))
