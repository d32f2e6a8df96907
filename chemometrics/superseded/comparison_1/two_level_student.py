"""The two-level model with heavy tails, because real samples age, and real sources include oddities."""

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.superseded.comparison_1.two_level import Forms, TwoLevelModel

TAILS = 4.0


class TwoLevelStudent(TwoLevelModel):
    """The difference of a pair, its sum and each profile follow multivariate Student t distributions."""

    name = "two_level_student"
    label = "Two-level model, heavy-tailed"

    def _embed(self, profiles: Floats) -> Floats:
        return self.scale(profiles)

    def score(self, queries: Floats, rows: Floats) -> Floats:
        return self._score_logs(queries, rows)

    def _of_forms(self, forms: Forms) -> Floats:
        apart = np.maximum((forms.xx[0] + forms.yy[0]) / 2 - forms.xy[0], 0)
        together = (forms.xx[2] + forms.yy[2]) / 2 + forms.xy[2]
        # A pair beyond the training set counts as if it lay at its edge.
        limit = self.rarest * forms.dimensions
        inward = limit / np.maximum(np.minimum(forms.xx[1], forms.yy[1]), limit)
        separate = (TAILS + inward * forms.xx[1]) * (TAILS + inward * forms.yy[1])
        joint = (TAILS + apart) * (TAILS + inward * together)
        return forms.gain + (TAILS + forms.dimensions) / 2 * np.log(separate / joint)
