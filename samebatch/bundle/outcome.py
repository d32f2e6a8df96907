"""What checking a bundle finds."""

from dataclasses import dataclass, field


class BrokenBundle(Exception):
    """The bundle does not hold, and checking cannot go on."""


class CannotCheck(Exception):
    """This machine or this release cannot go on checking. That says nothing against the bundle."""


@dataclass
class Outcome:
    report: str = ""
    fingerprint: str = ""
    faults: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    attested: list[str] = field(default_factory=list)
    """What rests on the laboratory's signature alone."""
    notes: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    """Why something that should be checked could not be, on this machine."""

    @property
    def holds(self) -> bool:
        return not self.faults and not self.unchecked
