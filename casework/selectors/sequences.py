"""A sequence as an analyst works through it: each run, planned or made, with all that the analyses say of it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from casework import registry
from casework.models import Job, PlannedRun, Run, Sequence, User
from casework.registry import Note
from casework.selectors.placing import add_cautions
from casework.selectors.plans import plan_of
from casework.selectors.runs import file_key, in_injection_order, runs_for


@dataclass
class Line:
    """`own` is what the run itself shows, and `cells` has the notes of each column."""

    run: Run | None
    planned: PlannedRun | None = None
    own: list[Note] = field(default_factory=list)
    cells: list[list[Note]] = field(default_factory=list)

    @property
    def of(self) -> Run | PlannedRun | None:
        return self.run or self.planned

    @property
    def notes(self) -> list[Note]:
        return [*self.own, *(note for cell in self.cells for note in cell)]


@dataclass
class Work:
    sequence: Sequence
    columns: list[StrOrPromise]
    lines: list[Line]

    def in_state(self, state: str) -> list[tuple[Line, Note]]:
        return [(line, note) for line in self.lines for note in line.notes if note.state == state]

    @cached_property
    def doubtful(self) -> list[tuple[Line, Note]]:
        return self.in_state("doubtful")

    @cached_property
    def clean(self) -> list[tuple[Line, Note]]:
        """Nothing while a run is being read: it may be the blank or the control that casts a doubt."""
        if any(line.run and line.run.job.is_pending for line in self.lines):
            return []
        tainted = {note.run for _line, note in self.doubtful if note.taints}
        return [(line, note) for line, note in self.in_state("clean") if note.run not in tainted]

    @property
    def held_back(self) -> int:
        return len(self.in_state("clean")) - len(self.clean)

    @property
    def pending(self) -> int:
        return len({note.run for _line, note in self.in_state("pending")})

    @property
    def runs(self) -> list[Run]:
        return [line.run for line in self.lines if line.run]

    @property
    def awaited(self) -> int:
        return len(self.lines) - len(self.runs)

    @property
    def instruments(self) -> list[str]:
        return sorted({self.sequence.instrument, *(run.instrument for run in self.runs)} - {""})


def runs_in(user: User, sequence: Sequence) -> list[Run]:
    return in_injection_order(list(runs_for(user).filter(sequence=sequence, voided_at=None)))


def work_on(user: User, sequence: Sequence) -> Work:
    runs = runs_in(user, sequence)
    add_cautions(user, runs)
    awaited = {file_key(line.file_name): line for line in plan_of(user, sequence)}
    lines = {run.pk: Line(run, awaited.pop(file_key(run.file_name), None)) for run in runs}
    # An instrument may name its files its own way.
    for line in lines.values():
        if line.run and not line.planned:
            same = (key for key, planned in awaited.items() if _is_as_planned(line.run, planned))
            line.planned = awaited.pop(next(same, ""), None)
    closed = {run.pk for run in runs if run.case and run.case.closed_at}

    def settled(note: Note) -> Note:
        """Nothing can be decided in a closed case."""
        return replace(note, state="") if note.run in closed and note.state in ("clean", "doubtful") else note

    columns = []
    for column in registry.sequence_columns.values():
        by_run = defaultdict(list)
        for note in column.notes(user, runs) if runs else ():
            by_run[note.run].append(settled(note))
        if by_run:
            columns.append(column.label)
            for pk, line in lines.items():
                line.cells.append(by_run[pk])
    for run in runs:
        lines[run.pk].own = list(map(settled, _own_notes(run, lines[run.pk].planned)))
    return Work(sequence, columns, [*lines.values(), *(Line(None, planned) for planned in awaited.values())])


def _is_as_planned(run: Run, planned: PlannedRun) -> bool:
    return (run.role, run.sample_id) == (planned.role, planned.sample_id)


def _own_notes(run: Run, planned: PlannedRun | None) -> Iterator[Note]:
    url, extra = run.get_absolute_url(), vars(run)
    if run.job.is_pending:
        yield Note(run.pk, run.job.get_state_display(), url, "pending")
    elif run.job.state == Job.State.FAILED:
        yield Note(run.pk, _("Failed"), url, "rejected" if run.job.dismissed else "doubtful", run.job.error)
    doubts = [(_("Check its sample"), " ".join(extra["cautions"]))] if extra["cautions"] else []
    if extra["duplicate_of"]:
        doubts.append((_("Duplicate"), _("It holds the same data as run %s.") % extra["duplicate_of"]))
    if planned and not _is_as_planned(run, planned):
        doubts.append((_("Not as planned"), _("This file was to be of %s.") % planned.name))
    yield from (Note(run.pk, text, url, "doubtful", detail, taints=True) for text, detail in doubts)
