"""Modules that have moved stay importable under their old names, for programs and settings that hold those.

An old name gives the very same module, so its classes, its state and anything patched into it are shared.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "control_chart": "controls.chart",
    "coverage": "provenance.coverage",
    "drift": "controls.drift",
    "electropherograms.simulation": "simulation.electropherograms",
    "graph_layout": "grouping.graph_layout",
    "hrms.tiling": "simulation.tiling",
    "instruments": "provenance.instruments",
    "origins": "provenance.origins",
    "suspects.spiking": "simulation.spiking",
    "tables.standards": "quantitation.standards",
    "tables.suspects": "suspects.tables",
    "twins": "provenance.twins",
    "untargeted.simulation": "simulation.centroids",
}


class OldNames:
    """Both a finder and a loader, in the import system's sense. `moved` leads from an old full name to the new one."""

    def __init__(self) -> None:
        self.moved: dict[str, str] = {}

    def keep(self, package: str, moved: dict[str, str]) -> None:
        self.moved |= {f"{package}.{old}": f"{package}.{new}" for old, new in moved.items()}
        if self not in sys.meta_path:
            # First, so that a file left over from an earlier installation is never taken instead.
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a stand-in. Given the real module here, it would overwrite that one's `__spec__`."""
        # The slow part comes first, while no other thread can find the stand-in.
        import_module(self.moved[spec.name])

    def exec_module(self, stand_in: ModuleType) -> None:
        sys.modules[stand_in.__name__] = import_module(self.moved[stand_in.__name__])


old_names = OldNames()
