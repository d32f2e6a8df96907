"""The measures of similarity. To add one, write its module and name its class in `MEASURES`."""

from typing import Any

from chemometrics.comparison.measures.base import FORMAT, Measure
from chemometrics.comparison.measures.correlation import Cosine, Pearson
from chemometrics.errors import InputError

MEASURES: tuple[type[Measure], ...] = (Pearson, Cosine)


def load_measure(data: dict[str, Any]) -> Measure:
    """Rebuild a measure from the data of its `to_dict`."""
    for kind in MEASURES:
        if (data.get("name"), data.get("format")) == (kind.name, FORMAT):
            return kind._from_model(data["model"])
    raise InputError("Unknown measure.")
