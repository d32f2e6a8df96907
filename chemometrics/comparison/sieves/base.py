"""What a ceiling on one measure offers."""

from collections.abc import Callable
from typing import Protocol

from chemometrics.arrays import Floats
from chemometrics.comparison.sketches import Bytes, Singles

Scan = Callable[[Floats, Singles, Bytes, Floats | None], None]
"""For one embedded query, adds to each row's ceiling, and lowers its count to that of the compounds shared.

A count of 0 says that only the measure itself can tell, even whether there is a score. The last argument, where it is
known beforehand, is the ceiling that matters at each count.
"""


class Ceiling(Protocol):
    @property
    def fewest(self) -> int:
        """A pair that shares so many compounds is certain to have a score."""

    def sketch(self, embedded: Floats) -> Floats: ...

    def scan(self, sketches: Floats) -> Scan: ...
