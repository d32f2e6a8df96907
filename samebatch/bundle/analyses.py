"""Find how each analysis is recomputed. They are found in the installed code: a bundle never says what to run."""

from importlib import import_module
from pathlib import Path
from typing import Any

LAYERS = ("profiling", "screening", "intelligence")


def analyses() -> dict[str, Any]:
    """Each `recomputing.py` by its section's name. `casework.reporting.checking` says what such a module has."""
    found = {}
    for layer in LAYERS:
        folder = Path(import_module(layer).__path__[0])
        for path in sorted(folder.rglob("recomputing.py")):
            module = import_module(".".join(path.relative_to(folder.parent).with_suffix("").parts))
            found[module.SECTION] = module
    return found
