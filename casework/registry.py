"""Where the apps above casework plug in. They fill these in `AppConfig.ready()`."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from django.http import HttpRequest

from casework.models import Job, Run, User
from chemometrics.run import Run as Spectra

Progress = Callable[[float, str], None]
Page = Literal["dashboard", "case", "sample", "sample details", "run", "sequence"]


@dataclass(frozen=True)
class JobKind:
    """`work` must be harmless to repeat. It returns True to be queued again, so that long work lets uploads pass."""

    label: str
    work: Callable[[Job, Progress], bool | None]
    timeout_s: int = 3600


@dataclass(frozen=True)
class Analysis:
    """Something done to each uploaded run, chosen by the upload option under which it is registered."""

    label: str
    choices: Callable[[], Sequence[tuple[int, str]]]
    check: Callable[[int | None, str], None]
    """Raise ValidationError unless this choice suits a run in this role."""
    process: Callable[[Run, Spectra, int], None]
    withdraw: Callable[[Run, User, str], None]
    marks: Callable[[Run], Sequence[tuple[float, str]]]
    """Times and names of what was found, for the chromatogram."""


@dataclass(frozen=True)
class Panel:
    """A template on one of casework's pages. `context` gets the request and the page's record."""

    template: str
    context: Callable[[Any, Any], dict[str, Any]]


@dataclass(frozen=True)
class MenuItem:
    label: str
    url_name: str
    menu: str = ""
    count: Callable[[HttpRequest], int] | None = None


job_kinds: dict[str, JobKind] = {}
analyses: dict[str, Analysis] = {}
panels: dict[Page, list[Panel]] = defaultdict(list)
menu_items: list[MenuItem] = []
