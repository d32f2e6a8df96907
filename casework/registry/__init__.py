"""Where the apps above casework plug in. They fill these in `AppConfig.ready()`."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from django.db.models import Exists, QuerySet
from django.http import HttpRequest
from django_stubs_ext import StrOrPromise

from casework.drawing.plots import Figure
from casework.models import Job, Report, Run, Sample, User
from casework.models.runs import GCMS
from casework.registry.sections import Offer, Scope, Search, Section

Progress = Callable[[float, str], None]
Page = Literal[
    "dashboard",
    "case answers",
    "case",
    "seizure answers",
    "seizure",
    "sample",
    "sample details",
    "run",
    "sequence",
    "comparison",
]
"""A comparison's record is the pair of samples."""
Follower = Callable[[QuerySet[Sample], User, str], None]
"""Gets the samples, who did it and why, within the transaction."""


@dataclass(frozen=True)
class JobKind:
    """`work` must be harmless to repeat. It returns True to be queued again, so that long work lets uploads pass."""

    label: StrOrPromise
    work: Callable[[Job, Progress], bool | None]
    timeout_s: int = 3600


@dataclass(frozen=True)
class RunKind:
    """What one kind of instrument makes, and how its file is read."""

    label: StrOrPromise
    formats: StrOrPromise
    """The files that it takes, in words."""
    read: Callable[[Path], Any]
    figures: Callable[[Any], dict[str, Any]]
    """Values for the run's own fields, from what `read` gave: `format`, `scans`, `first_time_s` and so on."""
    overview: Callable[[Run], Figure] | None = None
    """The chromatogram for the run's and the sample's pages."""
    recognises: Callable[[bytes], bool] = lambda start: False
    """Whether a file that starts so can only be of this kind."""
    personal: bool = False
    """Its runs are personal data, seen only by their case's team and by auditors."""


@dataclass(frozen=True)
class Analysis:
    """Something done to each uploaded run of a kind, chosen by the upload option under which it is registered."""

    label: StrOrPromise
    choices: Callable[[], Sequence[tuple[int, str]]]
    check: Callable[[int | None, str], None]
    """Raise ValidationError unless this choice suits a run in this role."""
    process: Callable[[Run, Any, Any], None]
    """Gets the run, what its kind read, and the choice. It must be harmless to repeat."""
    withdraw: Callable[[Run, User, str], None]
    marks: Callable[[Run], Sequence[tuple[float, str]]] = lambda run: ()
    """Times and names of what was found, for the chromatogram."""
    kind: str = GCMS
    unchosen: StrOrPromise = ""
    """What no choice means, in words. An analysis that has this is done then too, with None as its choice."""


@dataclass(frozen=True)
class Waiting:
    title: str
    detail: str
    url: str
    since: datetime


@dataclass(frozen=True)
class Queue:
    """Records that await an analyst's word, oldest first."""

    label: StrOrPromise
    rows: Callable[[User], QuerySet]
    describe: Callable[[Any], Waiting]


@dataclass(frozen=True)
class Note:
    """One thing that an analysis says of a run, on its sequence's page. `url` is where it is looked at and decided.

    What is `doubtful` needs an analyst, and `detail` says why. If it `taints` the run, nothing else of that run is
    clean meanwhile. What is `clean` is accepted in bulk by `accept`, which gets the reason.
    """

    run: int
    text: str
    url: str = ""
    state: Literal["", "pending", "clean", "doubtful", "accepted", "rejected"] = ""
    detail: str = ""
    accept: Callable[[str], object] | None = None
    taints: bool = False


@dataclass(frozen=True)
class Column:
    """Of the table on a sequence's page. `notes` gets the standing runs that the user may see, in their order."""

    label: StrOrPromise
    notes: Callable[[User, Sequence[Run]], Sequence[Note]]


@dataclass(frozen=True)
class Panel:
    """A template on one of casework's pages. `context` gets the request and the page's record."""

    template: str
    context: Callable[[Any, Any], dict[str, Any]]


@dataclass(frozen=True)
class MenuItem:
    label: StrOrPromise
    url_name: str
    menu: str = ""
    count: Callable[[HttpRequest], int] | None = None


@dataclass(frozen=True)
class FirstStep:
    """A line of the checklist that a new laboratory's admin sees."""

    label: StrOrPromise
    help: StrOrPromise
    url_name: str
    is_done: Callable[[], bool]


@dataclass(frozen=True)
class Peaks:
    """A run's target compounds as last extracted, before any pretreatment, with all that it takes to do so again.

    `compounds` are those of a stored `Extraction`, and `method` is the id of a method's version. `recipe` holds that
    version's `name`, `targets`, `settings` and `noise`; `steps` the run's `reading`, `algorithm` and `corrections`.
    """

    method: int
    recipe: dict[str, Any]
    steps: dict[str, Any]
    compounds: Sequence[dict[str, Any]]
    rejected: bool


first_steps: list[FirstStep] = []
peaks: list[Callable[[Sequence[Run]], Mapping[int, Peaks]]] = []
"""By the run's id."""
on_peaks: list[Callable[[Run], None]] = []
"""The run's `Peaks` are new, changed or withdrawn. Called within the transaction."""
with_purity: list[Callable[[Report], Sequence[int]]] = []
"""The ids of the samples whose purity the report gives."""
job_kinds: dict[str, JobKind] = {}
run_kinds: dict[str, RunKind] = {}
analyses: dict[str, Analysis] = {}
panels: dict[Page, list[Panel]] = defaultdict(list)
menu_items: list[MenuItem] = []
queues: list[Queue] = []
sequence_columns: dict[str, Column] = {}
report_sections: dict[str, Callable[[Scope], Section | None]] = {}
report_offers: list[Callable[[User, Sequence[Sample]], Sequence[Offer]]] = []
searches: dict[str, Search] = {}
"""The analyses that can end in a negative result, under the names of their report sections."""
on_moved: list[Follower] = []
"""The samples are now in another seizure or case, or their case has been handed over."""
on_instrument_named: list[Callable[[Sequence[Run]], None]] = []
"""Gets the runs whose instrument has changed, within the transaction."""
on_voided: list[Follower] = []
on_reinstated: list[Follower] = []
effects: list[Callable[[User, QuerySet[Sample]], Sequence[str]]] = []
"""What rests on these samples, in words, for the preview of a move, a merge or a voiding."""
verdicts: dict[str, tuple[str, ...]] = {}
"""Models whose new row replaces an earlier verdict, by label, with the fields that say what the verdict is on.

Every `AnalystDecision` is here without being added.
"""
results: list[Callable[[], Exists]] = []
"""Each is true of a sample that has a result without a run, such as an imported profile."""
finders: list[Callable[[User, str], QuerySet[Sample]]] = []
"""For the search: the samples in which a compound of this name is confirmed."""
chores: list[Callable[[], None]] = []
"""Each worker calls these every few seconds."""
erasers: list[Callable[[Any], None]] = []
"""Each gets a `casework.erasing.reach.Reach`, and sees to what foreign keys do not tell of an erased case."""
