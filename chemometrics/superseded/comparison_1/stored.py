"""Models as plain JSON data. The names of a stored class's fields are part of the stored format."""

from dataclasses import fields
from typing import Any, Self, get_type_hints

import numpy as np

from chemometrics.arrays import Floats, Ints


class Stored:
    """A dataclass of numbers, text, arrays and other such classes."""

    def model(self) -> dict[str, Any]:
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}  # type: ignore[arg-type]

    @classmethod
    def from_model(cls, model: dict[str, Any]) -> Self:
        kinds = get_type_hints(cls)
        return cls(**{name: _typed(value, kinds[name]) for name, value in model.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, Stored):
        return value.model()
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _typed(value: Any, kind: Any) -> Any:
    if kind in (Floats, Ints):
        return np.array(value, dtype=np.float64 if kind == Floats else np.int64)
    return kind.from_model(value) if issubclass(kind, Stored) else kind(value)
