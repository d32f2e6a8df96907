"""The samples that wait for a sequence, and a planned sequence as a table."""

import csv
import io
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from casework.models import AnalysisRequest, PlannedRun, Run, Sample, Sequence, User
from casework.selectors.planning import Pattern
from casework.selectors.requests import most_pressing_first, open_only, requests_for
from chemometrics.tables.escaping import escape

MOST_REQUESTS = 200
# The instrument's own columns come first. `ingest --sheet` reads them all.
HEADER = ("Vial", "Sample name", "Sample type", "Data file", "Position", "Material", "Case", "Seizure")
TYPES = {"sample": "Sample", "blank": "Blank", "control": "QC", "calibrant": "Calibration", "check": "Check standard"}


@dataclass(frozen=True)
class Asked:
    """`sample` is None where the seizure has none yet. It is `due` unless it has been run since, or is planned."""

    request: AnalysisRequest
    sample: Any
    due: bool


def asked_for(user: User) -> list[Asked]:
    """The samples of open requests, the most pressing first."""
    requests = list(most_pressing_first(open_only(requests_for(user)))[:MOST_REQUESTS])
    arrived = Run.objects.filter(sample=OuterRef("sample"), sequence=OuterRef("sequence"))
    planned = PlannedRun.objects.filter(~Exists(arrived), sample=OuterRef("pk"), dropped=False)
    samples = Sample.objects.visible_to(user).filter(seizure__in=[one.seizure_id for one in requests], voided_at=None)
    good = Q(runs__voided_at=None, runs__personal=False) & ~Q(runs__job__state="failed")
    by_seizure = defaultdict(list)
    for sample in samples.annotate(last_run=Max("runs__uploaded_at", filter=good), is_planned=Exists(planned)):
        by_seizure[sample.seizure_id].append(sample)
    asked, seen = [], set()
    for request in requests:
        if request.seizure_id not in seen:
            seen.add(request.seizure_id)
            for one in sorted(by_seizure[request.seizure_id], key=lambda sample: sample.pk):
                was_run = one.last_run is not None and one.last_run >= request.created_at
                asked.append(Asked(request, one, not was_run and not one.is_planned))
            asked += [] if by_seizure[request.seizure_id] else [Asked(request, None, False)]
    return asked


def last_pattern(user: User) -> Pattern:
    """A laboratory plans its sequences alike, but each has file names of its own."""
    last = Sequence.objects.visible_to(user).filter(pattern__isnull=False).values_list("pattern", flat=True).first()
    return Pattern(**last | {"prefix": ""}) if last else Pattern()


def plan_of(user: User, sequence: Sequence) -> QuerySet[PlannedRun]:
    lines = PlannedRun.objects.visible_to(user).filter(sequence=sequence, dropped=False)
    return lines.exclude(role=Run.Role.SAMPLE, sample=None).select_related("sample__seizure__case")


def plan_table(user: User, sequence: Sequence) -> tuple[list[str], list[list[Any]]]:
    rows = []
    for line in plan_of(user, sequence):
        place = [str(line.sample.case), line.sample.seizure.reference] if line.sample else ["", ""]
        material = line.material if line.role == Run.Role.CONTROL else ""
        own = [line.vial, line.name, TYPES[line.role], line.file_name, line.position, material, *place]
        rows.append([*own, sequence.name, sequence.instrument])
    return [*HEADER, "Sequence", "Instrument"], rows


def for_pasting(header: list[str], rows: list[list[Any]]) -> str:
    text = io.StringIO()
    lines = ([escape(" ".join(str(cell).split())) for cell in row] for row in (header, *rows))
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(lines)
    return text.getvalue()
