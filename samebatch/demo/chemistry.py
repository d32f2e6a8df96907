"""The demo's methods, batches and runs. The ions are those of real impurities; all else is made up."""

import tempfile
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from django.core.files.base import ContentFile

from chemometrics.arrays import Floats
from chemometrics.formats import write_andi
from chemometrics.simulation import simulate_areas, simulate_batch, simulate_run
from chemometrics.tables import csv_lines, write_targets
from chemometrics.targets import Qualifier, Target
from profiling.selectors.methods import starter_targets

STANDARD = Target("Nonadecane", 262.0, 57, (Qualifier(71, 0.7), Qualifier(85, 0.5)), "internal standard")
FIRST_TIME_S, SPACING_S = 130.0, 33.0
WITHIN_BATCH_VARIATION, AGEING_DAYS = 0.1, 1000
VALIDATION_BATCHES, SAMPLES_PER_VALIDATION_BATCH = 70, 3


@dataclass
class Chemistry:
    drug: str
    rng: np.random.Generator

    @cached_property
    def targets(self) -> list[Target]:
        times = (FIRST_TIME_S + SPACING_S * (place + (place >= 4)) + 7 * (place % 3) for place in range(100))
        timed = [replace(target, rt_s=rt_s) for target, rt_s in zip(starter_targets(self.drug), times, strict=False)]
        return [*timed, STANDARD]

    def target_table(self) -> ContentFile:
        return ContentFile(write_targets(self.targets).encode())

    def new_batch(self) -> Floats:
        return simulate_batch(len(self.targets) - 1, self.rng, variation=1.0)

    def areas(self, batch: Floats, variation: float = WITHIN_BATCH_VARIATION) -> Floats:
        return simulate_areas(self.targets, batch, self.rng, variation=variation)

    def aged(self, areas: Floats, days: float) -> Floats:
        """The compounds that elute first evaporate."""
        return areas * np.exp(-days / AGEING_DAYS * np.maximum(1 - np.arange(len(areas)) / 3, 0))

    def run_file(self, name: str, areas: Floats, acquired_at: datetime, *, doubtful: bool = False) -> ContentFile:
        """With `doubtful`, something else lies under the largest impurity's qualifier ions."""
        targets = list(self.targets)
        if doubtful:
            largest = targets[place := int(np.argmax(areas[:-1]))]
            targets[place] = replace(
                largest, qualifiers=tuple(replace(q, ratio=q.ratio + 2) for q in largest.qualifiers)
            )
        drift: dict[str, Any] = {"shift_s": self.rng.normal(0, 1.5), "stretch": self.rng.normal(0, 0.001)}
        run = simulate_run(targets, areas, self.rng, sample_name=name, interferents=0.5, threshold=150, **drift)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "run.cdf"
            write_andi(replace(run, acquired_at=acquired_at), path)
            return ContentFile(path.read_bytes(), f"{name} simulated.cdf")

    def validation_table(self) -> ContentFile:
        """Profiles of batches that no case of the demo comes from, each seized three times over some months."""
        rows = [
            [
                f"simulated batch {number}",
                f"{number}-{seizure}",
                str(date(2024, 1, 1) + timedelta(days)),
                *areas.tolist(),
            ]
            for number, batch in enumerate(self.new_batch() for _ in range(VALIDATION_BATCHES))
            for seizure in range(SAMPLES_PER_VALIDATION_BATCH)
            for days in [int(self.rng.integers(300))]
            for areas in [self.aged(self.areas(batch), days)]
        ]
        header = ["source", "seizure", "seized_on", *(target.name for target in self.targets)]
        return ContentFile("".join(csv_lines(header, rows)).encode())
