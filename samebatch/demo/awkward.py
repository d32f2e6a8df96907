"""The demo's samples that are not as a textbook has them. Each one's description tells the truth that was simulated."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chemometrics.arrays import Floats
from samebatch.demo.chemistry import Chemistry


@dataclass(frozen=True)
class Awkward:
    """It is made from the batch with this letter, or with a dash from one of its own.

    `unlike` makes it another batch that resembles that one: the scatter of their proportions, in natural logarithms.
    """

    batch: str
    description: str
    weak: bool = False
    cut: bool = False
    aged_days: float = 0.0
    doubtful: bool = False
    unlike: float = 0.0

    def areas(self, chemistry: Chemistry, batches: Mapping[str, Floats]) -> Floats:
        batch = batches.get(self.batch, chemistry.new_batch())
        batch = batch * np.exp(self.unlike * np.resize([1.0, -1.0], len(batch)))
        areas = chemistry.aged(chemistry.areas(batch / batch.sum()), self.aged_days)
        impurities, standard = areas[:-1], areas[-1]
        if self.weak:
            # So weak that the 1 % rule takes a third of its compounds.
            impurities *= 0.009 * standard / np.sort(impurities)[len(impurities) // 3]
        if self.cut:
            impurities[2] += 6 * impurities.sum()
        return areas


AWKWARD = {
    "w": Awkward("A", "Simulated: of the same batch as SIM-01-1A, heavily diluted", weak=True),
    "o": Awkward("C", "Simulated: of the same batch as SIM-02-2A, after two years of ageing", aged_days=730),
    "d": Awkward("D", "Simulated: of the same batch as SIM-05-1A, with a stranger under one peak", doubtful=True),
    "c": Awkward("B", "Simulated: of the same batch as SIM-03-1A, with a cutting agent on one ion", cut=True),
    "x": Awkward("-", "Simulated: related to no other sample, with that same cutting agent", cut=True),
    "n": Awkward("E", "Simulated near miss: of another batch than SIM-06-1A, but rather like it", unlike=0.42),
    "l": Awkward("F", "Simulated chance link: of another batch than SIM-05-2A, which it happens to match", unlike=0.04),
}
