"""Likelihood ratios in words."""

import math
from dataclasses import dataclass

from django.utils.translation import gettext as _

from casework.selectors.laboratory import verbal_scale


@dataclass(frozen=True)
class Weight:
    """`at_bound` says that the validation data support no more extreme ratio."""

    log10_lr: float
    at_bound: bool = False

    @property
    def times(self) -> float:
        """The ratio or its inverse, whichever is over 1, rounded down to two digits so that it never overstates."""
        size = abs(self.log10_lr)
        unit = 10.0 ** (math.floor(size + 1e-12) - 1)
        return math.floor(10**size / unit + 1e-9) * unit

    @property
    def number(self) -> str:
        return self._times_text if self.log10_lr >= 0 or self.times == 1 else f"1/{self._times_text}"

    @property
    def band(self) -> str:
        strength = next((words for least, words in reversed(verbal_scale()) if self.times >= least), None)
        if strength is None:
            return _("no support either way")
        same = self.log10_lr > 0
        return (_("%s support for the same batch") if same else _("%s support for different batches")) % strength

    @property
    def sentence(self) -> str:
        for_same = _(
            "The findings are about %(times)s times more probable if the samples come from the same batch "
            "than if they come from different batches: %(band)s."
        )
        for_different = _(
            "The findings are about %(times)s times more probable if the samples come from different batches "
            "than if they come from the same batch: %(band)s."
        )
        said = (for_same if self.log10_lr >= 0 else for_different) % {"times": self._times_text, "band": self.band}
        return f"{said} {_('The validation data support no more extreme figure.')}" if self.at_bound else said

    @property
    def _times_text(self) -> str:
        return f"{self.times:,.0f}" if self.times >= 10 else f"{self.times:.1f}"
