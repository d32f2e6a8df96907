"""Ask the laboratory for work, and say who does it."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import AnalysisRequest, Report, Sample, Seizure, User
from casework.models.requests import Ask
from casework.selectors.reports_on import reports_on
from casework.selectors.requests import with_purity, with_state
from casework.services import audit
from casework.services.alerts import record_and_tell
from casework.services.permissions import require_analyst, require_officer, require_reason, require_standing

MOST_COMPARED = 50


@transaction.atomic
def make_request(*, actor: User, seizure: Seizure, assignee: User | None = None, **details: Any) -> AnalysisRequest:
    require_officer(actor, seizure.case)
    require_standing(seizure)
    request = AnalysisRequest(seizure=seizure, requested_by=actor)
    vars(request).update(_checked(actor, request, details))
    audit.create("request.made", request, actor=actor, case=seizure.case)
    _find_reports(request)
    return assign_request(actor=actor, request=request, assignee=assignee) if assignee else request


@transaction.atomic
def update_request(*, actor: User, request: AnalysisRequest, reason: str = "", **changes: Any) -> AnalysisRequest:
    _require_open(actor, request)
    if changes.pop("seizure", request.seizure) != request.seizure:
        raise ValidationError({"seizure": _("A request stays with its seizure. Withdraw it, and make another.")})
    if (assignee := changes.pop("assignee", request.assignee)) != request.assignee:
        assign_request(actor=actor, request=request, assignee=assignee)
    changes = _checked(actor, request, changes)
    audit.change("request.changed", request, changes, actor=actor, case=request.case, reason=reason)
    _find_reports(request)
    return request


@transaction.atomic
def assign_request(*, actor: User, request: AnalysisRequest, assignee: User | None) -> AnalysisRequest:
    """An analyst takes it, gives it to another, or with None puts it back."""
    require_analyst(actor)
    _require_open(actor, request)
    if assignee:
        try:
            require_analyst(assignee, request.case)
        except PermissionDenied:
            problem = _("%s cannot take it: that takes an active analyst with access to the case.")
            raise ValidationError({"assignee": problem % assignee}) from None
    before = request.assignee
    if assignee != before:
        request.assignee = assignee
        request.save(update_fields=["assignee"])
        changed: dict[str, Any] = {
            "before": {"assignee": before and before.pk},
            "after": {"assignee": assignee and assignee.pk},
        }
        event = audit.event("request.assigned", request, actor=actor, case=request.case, **changed)
        record_and_tell(event, [assignee, before])
    return request


@transaction.atomic
def withdraw_request(*, actor: User, request: AnalysisRequest, reason: str) -> AnalysisRequest:
    _require_open(actor, request)
    request.withdrawn_at = timezone.now()
    changed: dict[str, Any] = {"before": {"withdrawn_at": None}, "after": {"withdrawn_at": request.withdrawn_at}}
    event = audit.event(
        "request.withdrawn", request, actor=actor, case=request.case, reason=require_reason(reason), **changed
    )
    request.save(update_fields=["withdrawn_at"])
    record_and_tell(event, [request.assignee, request.requested_by])
    return request


def note_report(report: Report) -> None:
    """Tie a report that is being submitted or issued to the requests that it answers."""
    seizure_of = _seizures_in(report)
    candidates = with_state(AnalysisRequest.objects.filter(seizure__in=seizure_of.values(), withdrawn_at=None))
    amended = set(report.amends.requests.all()) if report.amends else set()
    unanswered = (one for one in candidates if one.state in AnalysisRequest.OPEN or one in amended)
    report.requests.set([request for request in unanswered if _answers(report, seizure_of, request)])


def _find_reports(request: AnalysisRequest) -> None:
    """Those that are with a reviewer already. One issued before the request does not answer it."""
    samples = request.seizure.samples.values_list("id", flat=True)
    submitted = reports_on(samples).filter(state=Report.State.SUBMITTED)
    answering = [report for report in submitted if _answers(report, _seizures_in(report), request)]
    request.reports.set([*request.reports.exclude(state=Report.State.SUBMITTED), *answering])


def _seizures_in(report: Report) -> dict[int, int]:
    """By sample."""
    return dict(Sample.objects.filter(pk__in=report.sample_ids).values_list("id", "seizure"))


def _answers(report: Report, seizure_of: dict[int, int], request: AnalysisRequest) -> bool:
    """It is a report of the seizure's case, on the seizure, that gives all that can be told to be asked.

    So it compares it with every seizure that was named, and gives a purity if one is wanted.
    """
    if Ask.PURITY in request.asks and request.seizure_id not in {seizure_of[pk] for pk in with_purity(report)}:
        return False
    compared = {frozenset(seizure_of[sample] for sample in pair) for pair in report.comparisons}
    asked = {frozenset((request.seizure_id, other)) for other in request.compare_with}
    return report.case_id == request.seizure.case_id and request.seizure_id in seizure_of.values() and asked <= compared


def _require_open(actor: User, request: AnalysisRequest) -> None:
    request.refresh_from_db(from_queryset=AnalysisRequest.objects.select_for_update(no_key=True))
    require_officer(actor, request.case)
    state = with_state(AnalysisRequest.objects.filter(pk=request.pk)).values_list("state", flat=True).get()
    if state not in AnalysisRequest.OPEN:
        raise ValidationError(_("This request is %s. Make a new one.") % AnalysisRequest.State(state).label.lower())


def _checked(actor: User, request: AnalysisRequest, given: dict[str, Any]) -> dict[str, Any]:
    """Seizures that were named by others, and that the actor may not see, stay named."""
    question = given.get("question", request.question).strip()
    asks = set(given.get("asks", request.asks))
    others = list(request.compare_with)
    if "compare_with" in given:
        named: Iterable[Seizure] = given["compare_with"]
        seen = set(Seizure.objects.visible_to(actor).filter(pk__in=others).values_list("id", flat=True))
        others = sorted({seizure.pk for seizure in named} | (set(others) - seen))
    if request.seizure_id in others or len(others) > MOST_COMPARED:
        raise ValidationError({"compare_with": _("Name up to %s seizures other than this one.") % MOST_COMPARED})
    if others:
        asks.add(Ask.COMPARISON)
    elif Ask.COMPARISON in asks:
        raise ValidationError({"compare_with": _("Name the seizures to compare it with.")})
    if not asks and not question:
        raise ValidationError({"question": _("Say what you want to know.")})
    return given | {"question": question, "compare_with": others, "asks": [ask for ask in Ask.values if ask in asks]}
