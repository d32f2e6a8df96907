"""How features and the probabilities of points are stored."""

import zlib
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chemometrics.errors import InputError
from chemometrics.untargeted import Feature

PROPERTIES = [field.name for field in fields(Feature)]
# A probability is kept to a half per cent.
_STEPS = 200


def pack_features(features: Sequence[Feature]) -> dict[str, list[Any]]:
    def short(value: Any) -> Any:
        return float(f"{value:.9g}") if isinstance(value, float) else value

    return {name: [short(getattr(feature, name)) for feature in features] for name in PROPERTIES}


def feature_at(packed: dict[str, list[Any]], place: int) -> Feature:
    return Feature(**{name: values[place] for name, values in packed.items()})


def pack_points(probabilities: NDArray[np.float32]) -> bytes:
    return zlib.compress((np.nan_to_num(probabilities) * _STEPS).round().astype(np.uint8).tobytes(), 3)


def unpack_points(packed: bytes | memoryview, points: int, chosen: NDArray) -> NDArray[np.float64]:
    """The probabilities of the `chosen` among a run's `points`."""
    steps = np.frombuffer(zlib.decompress(packed), np.uint8)
    if len(steps) != points:
        raise InputError("The file is read differently now than when its features were detected.")
    return steps[chosen] / _STEPS
