"""What an app contributes to a report. The same blocks are shown on the report's page and printed in its PDF."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from django_stubs_ext import StrOrPromise

from casework.models import Case, Run, Sample, User


@dataclass(frozen=True)
class Scope:
    """What a report is about. Its sections may speak of these samples and of no others."""

    user: User
    case: Case
    samples: Sequence[Sample]
    comparisons: Sequence[tuple[Sample, Sample]] = ()
    personal: bool = False
    """Whether results that are personal data belong in it."""
    population: str = ""
    """The author's words for the batches that an evaluation takes as the alternative."""
    outsider: User | None = None
    """The author, if neither an analyst nor a reviewer. Words of theirs must be said to be theirs."""
    brief: bool = False
    """Nobody will look at the pictures, so those that take reading a file may be left out."""


@dataclass(frozen=True)
class Traced:
    """A figure with the page that shows where it comes from. Paper has only the text."""

    text: str
    url: str


Cell = str | Traced


@dataclass(frozen=True)
class Heading:
    text: str
    type: str = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: str
    opinion: bool = False
    url: str = ""
    type: str = "paragraph"
    moving: bool = False
    """It changes with the rest of the database, as a count of it does. That need not send a report back."""
    lead: str = ""
    """The start of its text that is set in bold."""


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, Cell]]
    type: str = "facts"


@dataclass(frozen=True)
class Table:
    """`numbers` are the places of the columns that are set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numbers: Sequence[int] = ()
    type: str = "table"


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float | None]


@dataclass(frozen=True)
class Picture:
    """Bars stand side by side over named places; sticks are a spectrum, whose negative heights point down.

    In a fit, the first series is a line and the others are points.
    """

    style: Literal["bars", "lines", "sticks", "fit"]
    series: Sequence[Series]
    x_label: str
    y_label: str
    caption: str
    type: str = "picture"
    marks: Sequence[tuple[float, str]] = ()
    """Short labels at places along the x axis."""
    root: bool = False
    """The y axis is on the square-root scale, on which small peaks show beside large ones."""


Block = Heading | Paragraph | Facts | Table | Picture


@dataclass(frozen=True)
class Finding:
    """One result for the first page, in words that a judge grasps.

    One that is `open` only says what nobody has evaluated, and a `note` explains the others. Neither makes a report.
    """

    title: str
    statements: Sequence[Paragraph]
    kind: Literal["result", "open", "note"] = "result"


@dataclass(frozen=True)
class Conclusion:
    """An analyst's finding, under its name in `Section.basis`. It marks the reports that were issued before it."""

    name: str
    text: str
    at: datetime


@dataclass(frozen=True)
class Undecided:
    """A hit or a result that awaits an analyst. `key` stays the same when its run is analysed again."""

    key: str
    text: str
    url: str
    strong: bool = True


@dataclass(frozen=True)
class Section:
    title: str
    findings: Sequence[Finding]
    blocks: Sequence[Block]
    basis: dict[str, str]
    """What the section rests on, by name, and its state. A report is marked once any of these reads differently."""
    runs: Sequence[Run] = ()
    """Their files are listed with their hashes, and disclosed."""
    reservations: Sequence[str] = ()
    """What weakens the findings, such as a result that nobody reviewed. The first page states them."""
    obstacles: Sequence[str] = ()
    """Why the report cannot be submitted or issued as it stands."""
    unreviewed: bool = False
    disclosed: dict[str, Any] = field(default_factory=dict)
    """Settings and results for the disclosure bundle, as JSON. The app's `recomputing.py` checks them."""
    conclusions: Sequence[Conclusion] = ()
    undecided: Sequence[Undecided] = ()
    analysts: Sequence[User] = ()
    """Whoever reviewed, corrected or decided something that it rests on."""
    warnings: Sequence[str] = ()
    """For author and reviewer. They are not printed."""
    quotations: Sequence[str] = ()
    """What people typed that it prints, such as an analyst's reason. Its wording is checked like the author's."""


@dataclass(frozen=True)
class Offer:
    """What a draft could take in: a sample's results in the section of this name, or its comparison with `other`."""

    section: str
    sample: int
    text: str
    url: str
    other: Sample | None = None
    personal: bool = False
    """It comes with the report's `personal`, and is not ticked by itself."""


@dataclass(frozen=True)
class Examination:
    """How a sample was searched: the ids of the standing records, and the same in words for a report."""

    records: list[int]
    how: str
    objections: Sequence[str] = ()
    """Why nobody can conclude that it found nothing."""
    doubts: Sequence[str] = ()
    """Why it may have missed what is there. An analyst who concludes so must answer them."""


@dataclass(frozen=True)
class Search:
    """An analysis that can end in a negative result. `examine` gives None for a sample that has not had it."""

    label: StrOrPromise
    examine: Callable[[User, Sample], Examination | None]
