"""Measurements of speed and accuracy. Run one with `python -m benchmarks.NAME`."""

import os
from pathlib import Path

_BESIDE_THE_PROJECT = Path(__file__).resolve().parents[2] / "shared" / "data"
REFERENCE_DATA = Path(os.environ.get("SAMEBATCH_REFERENCE_DATA", _BESIDE_THE_PROJECT))
