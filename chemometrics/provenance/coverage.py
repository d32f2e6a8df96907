"""Whether a validation covers two samples, given the instruments that they were run on and their correction."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal, NamedTuple, Self

from chemometrics.provenance.instruments import differ, instrument_key
from chemometrics.provenance.origins import FEW_SPANNING
from chemometrics.response import Reference

_MANY_MORE_MISSED = 0.1
_WORDS = {
    "instruments": "No validation covers a comparison across the instruments {} and {}.",
    "weak": "Across the instruments {} and {} the validation missed {missed:.0%} of true links.",
    "mixed": "Only one of the two is corrected for drift.",
    "uncorrected": "The validation's profiles were corrected for drift, and these are not.",
}


class Measured(NamedTuple):
    """How one profile was measured. An empty instrument or sequence is not known."""

    instrument: str
    sequence: Hashable
    corrected: bool


class Gap(NamedTuple):
    kind: Literal["instruments", "weak", "mixed", "uncorrected"]
    instruments: tuple[str, ...] = ()
    missed: float = 0.0

    @property
    def in_words(self) -> str:
        return _WORDS[self.kind].format(*self.instruments, missed=self.missed)


@dataclass(frozen=True)
class Across:
    """The same-source pairs of a validation that span two instruments."""

    instruments: tuple[str, ...]
    pairs: int
    missed_link_rate: float


@dataclass(frozen=True, eq=False)
class Coverage:
    """`reference` is the state that the validation's profiles were corrected to, if they were. Empty, it is that of
    a method without a validation.
    """

    across: tuple[Across, ...] = ()
    reference: Reference | None = None
    missed_link_rate: float = 0.0

    @classmethod
    def of(cls, result: Mapping[str, Any], measure: str) -> Self:
        """From a validation's figures."""
        drift = result.get("drift", {})
        state = drift["reference"] if drift.get("applied") else None
        return cls.from_dict({**result["measures"][measure], "reference_state": state})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        across = (
            Across(tuple(map(str, one["instruments"])), int(one["pairs"]), float(one["missed_link_rate"]))
            for one in data.get("across_instruments", ())
        )
        state = data.get("reference_state")
        return cls(tuple(across), Reference.from_dict(state) if state else None, float(data.get("missed_link_rate", 0)))

    def to_dict(self) -> dict[str, Any]:
        return {
            "across_instruments": [vars(one) for one in self.across],
            "reference_state": self.reference.to_dict() if self.reference else None,
            "missed_link_rate": self.missed_link_rate,
        }

    def between(self, *instruments: str) -> Across | None:
        """None unless enough pairs span these two."""
        wanted = set(map(instrument_key, instruments))
        found = (one for one in self.across if set(map(instrument_key, one.instruments)) == wanted)
        return next((one for one in found if one.pairs >= FEW_SPANNING), None)

    def gaps(self, first: Collection[Measured], second: Collection[Measured]) -> list[Gap]:
        """Between any injection of one sample and any of the other."""
        found = set()
        for one, other in product(first, second):
            apart, corrected = differ(one.instrument, other.instrument), one.corrected and other.corrected
            if one.corrected != other.corrected:
                found.add(Gap("mixed"))
            elif self.reference and not corrected and (apart or not one.sequence or one.sequence != other.sequence):
                found.add(Gap("uncorrected"))
            if apart:
                names = tuple(sorted((one.instrument, other.instrument)))
                across = self.between(*names) if corrected or not self.reference else None
                if across is None:
                    found.add(Gap("instruments", names))
                elif across.missed_link_rate > self.missed_link_rate + _MANY_MORE_MISSED:
                    found.add(Gap("weak", names, across.missed_link_rate))
        return sorted(found)
