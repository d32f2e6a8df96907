"""What checking a bundle finds."""

from dataclasses import dataclass, field


class BrokenBundle(Exception):
    """The bundle does not hold, and checking cannot go on."""


@dataclass
class Outcome:
    report: str = ""
    fingerprint: str = ""
    faults: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    attested: list[str] = field(default_factory=list)
    """What rests on the laboratory's signature alone."""
    notes: list[str] = field(default_factory=list)
