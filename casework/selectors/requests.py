"""Requests, with the state that the work on their seizures has reached."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from statistics import median
from typing import Any

from django.db import models
from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.utils import timezone

from casework import registry
from casework.database import prepared
from casework.models import AnalysisRequest, IssuedReport, Report, User

State, Priority = AnalysisRequest.State, AnalysisRequest.Priority
TURNAROUND_DAYS = 90


# Written out, because every dashboard asks and the ORM takes long to build them.
_REPORTS = """SELECT FROM casework_analysisrequest_reports AS tie
    JOIN casework_report AS report ON report.id = tie.report_id WHERE tie.analysisrequest_id = {}"""
_REPORTED = f"""EXISTS ({_REPORTS} AND report.number IS NOT NULL AND NOT EXISTS (
    SELECT FROM casework_report AS later WHERE later.amends_id = report.id AND later.number IS NOT NULL))"""


class _Reported(models.Func):
    template, output_field = _REPORTED.format("%(expressions)s"), models.BooleanField()


class _State(models.Func):
    """Of the request with this id."""

    template = f"""(SELECT CASE
        WHEN {_REPORTED.format("asked.id")} THEN '{State.REPORTED.value}'
        WHEN coalesce(asked.withdrawn_at, seized.voided_at, home.closed_at) IS NOT NULL THEN '{State.WITHDRAWN.value}'
        WHEN EXISTS ({_REPORTS.format("asked.id")} AND report.state = '{Report.State.SUBMITTED.value}')
            THEN '{State.IN_REVIEW.value}'
        WHEN EXISTS ({_REPORTS.format("asked.id")}) OR EXISTS (
            SELECT FROM casework_run AS run JOIN casework_sample AS taken ON taken.id = run.sample_id
            WHERE taken.seizure_id = seized.id AND run.voided_at IS NULL
            AND (run.uploaded_at >= asked.created_at OR asked.assignee_id IS NOT NULL))
            THEN '{State.IN_ANALYSIS.value}'
        ELSE '{State.WAITING.value}' END
        FROM casework_analysisrequest AS asked JOIN casework_seizure AS seized ON seized.id = asked.seizure_id
        JOIN casework_case AS home ON home.id = seized.case_id WHERE asked.id = %(expressions)s)"""
    output_field = models.TextField()


def with_state(requests: QuerySet[AnalysisRequest]) -> QuerySet[Any]:
    """Each with its `state`, when it was `reported_at`, and whether it is `overdue`."""
    issued = IssuedReport.objects.filter(report__requests=OuterRef("pk")).order_by("issued_at")
    state, first_issue = _State("pk"), Subquery(issued.values("issued_at")[:1])
    # Only a date that is known to be past has the state worked out a second time.
    late = Q(due_on__isnull=False) & Q(due_on__lt=timezone.localdate()) & Q(state__in=AnalysisRequest.OPEN)
    return requests.annotate(state=state, reported_at=first_issue).annotate(
        overdue=models.Case(When(late, Value(True)), default=Value(False))
    )


def requests_for(user: User) -> QuerySet[Any]:
    visible = AnalysisRequest.objects.visible_to(user)
    return with_state(visible.select_related("seizure__case", "assignee", "requested_by"))


def open_only(requests: QuerySet[Any]) -> QuerySet[Any]:
    """By joins, which pass over years of reported requests far sooner than working out each one's state would."""
    return requests.filter(
        ~Q(_Reported("pk")), withdrawn_at=None, seizure__voided_at=None, seizure__case__closed_at=None
    )


def most_pressing_first(requests: QuerySet[Any]) -> QuerySet[Any]:
    rank = models.Case(When(priority=Priority.URGENT, then=0), When(priority=Priority.HIGH, then=1), default=2)
    return requests.order_by("-overdue", rank, F("due_on").asc(nulls_last=True), "id")


def with_purity(report: Report) -> set[int]:
    """The ids of the samples whose purity it gives."""
    return {sample for given in registry.with_purity for sample in given(report)}


def of_person(user: User) -> Q:
    """Those that they made, or that are on their cases."""
    return Q(requested_by=user) | Q(seizure__case__in=user.cases.values("pk"))


@dataclass(frozen=True)
class Backlog:
    """Turnaround is in days from a request to its first report, of those reported in the last `TURNAROUND_DAYS`."""

    open: int
    by_state: dict[str, int]
    by_assignee: dict[str, int]
    unassigned: int
    overdue: int
    oldest_days: int | None
    reported: int
    median_days: float | None
    longest_days: float | None
    had_a_date: int
    on_time: int


def _waiting(user: User) -> QuerySet[Any]:
    waiting = open_only(requests_for(user).order_by())
    return waiting.values_list("state", "assignee__username", "overdue", "created_at", named=True)


def _lately_reported(user: User) -> QuerySet[Any]:
    """And some that were reported earlier: the statement is kept for a day."""
    issued = IssuedReport.objects.filter(issued_at__gte=timezone.now() - timedelta(days=TURNAROUND_DAYS))
    recent = requests_for(user).filter(pk__in=issued.values("report__requests"), state=State.REPORTED)
    return recent.order_by().values_list("created_at", "reported_at", "due_on")


def backlog(user: User) -> Backlog:
    """Of the requests that this person may see."""
    now, waiting = timezone.now(), prepared.fetch(_waiting, user)
    done = [row for row in prepared.fetch(_lately_reported, user) if row[1] >= now - timedelta(days=TURNAROUND_DAYS)]
    days = [(reported - asked) / timedelta(days=1) for asked, reported, _due in done]
    states, people = Counter(row.state for row in waiting), Counter(row.assignee__username for row in waiting)
    return Backlog(
        open=len(waiting),
        by_state={state.value: states[state] for state in AnalysisRequest.OPEN},
        by_assignee={name: count for name, count in people.most_common() if name},
        unassigned=people[None],
        overdue=sum(row.overdue for row in waiting),
        oldest_days=max(((now - row.created_at).days for row in waiting), default=None),
        reported=len(done),
        median_days=round(median(days), 1) if days else None,
        longest_days=round(max(days), 1) if days else None,
        had_a_date=sum(due is not None for _asked, _reported, due in done),
        on_time=sum(due is not None and timezone.localdate(reported) <= due for _asked, reported, due in done),
    )
