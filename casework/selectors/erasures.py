"""What is due for erasure, and what stands in its way.

It is for admins, who may not read restricted cases. So little here is gated, and what it says of such a case is only
its number.
"""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.models import AuditEvent, Case, Checkpoint, Erasure, Report, Retention, Role, Sample, User

MOST_NAMED = 10


def with_merged(case: Case) -> list[int]:
    """A case that was merged into it has no content of its own, and goes with it."""
    return [case.pk, *case.merged_cases.order_by("id").values_list("id", flat=True)]


def overseers() -> QuerySet[User]:
    """The active auditors and admins."""
    held = User.objects.working(Role.AUDITOR, Role.ADMIN).values("pk")
    return User.objects.filter(Q(pk__in=held) | Q(is_superuser=True, is_active=True))


def case_in_words(user: User, number: int) -> str:
    if case := Case.objects.visible_to(user).filter(pk=number).first():
        return f"{case}: {case.title}"
    return (_("Restricted case no. %s") if Case.objects.filter(pk=number).exists() else _("Case no. %s")) % number


def retentions_for(user: User) -> QuerySet[Any]:
    """An admin gets those of restricted cases too. Each has `readable`: whether the user may read its case."""
    rows = Retention.objects.all() if user.can_administer else Retention.objects.visible_to(user)
    readable = Case.objects.visible_to(user).filter(pk=OuterRef("case"))
    return rows.select_related("case", "held_by").annotate(readable=Exists(readable))


def due() -> Q:
    return Q(due_on__lte=timezone.localdate(), case__closed_at__isnull=False)


def erasures_for(user: User) -> QuerySet[Erasure]:
    return Erasure.objects.visible_to(user).select_related("job", "asked_by", "approved_by").defer("files_left")


def signed_record(erasure: Erasure) -> tuple[AuditEvent | None, Checkpoint | None]:
    """The event that tells of it, and the first signature over that event."""
    about = AuditEvent.objects.filter(object_type=Erasure._meta.label_lower, object_id=erasure.pk)
    told = about.filter(action="case.erased")
    return told.first(), Checkpoint.objects.filter(position__gte=told.values("link")[:1]).order_by("position").first()


def obstacles(case: Case) -> list[str]:
    """Why it cannot be erased now. They name no restricted case and none of its reports."""
    found = [] if case.closed_at else [_("The case is open. Its team must close it first.")]
    cases = with_merged(case)
    for hold in Retention.objects.filter(case__in=[*cases, case.merged_into_id], held_at__isnull=False):
        named = {"case": hold.case_id, "who": hold.held_by, "day": timezone.localdate(hold.held_at)}
        found.append(_("Case no. %(case)s is on hold: %(who)s placed that on %(day)s.") % named)
    for report in list(_citing(case, cases))[:MOST_NAMED]:
        cited = {"report": report.number, "case": report.case.living.pk}
        if report.citations.filter(case__restricted=True).exists() or report.personal:
            found.append(_("An issued report of case no. %(case)s cites it.") % cited)
        else:
            found.append(_("The issued report %(report)s, of case no. %(case)s, cites it.") % cited)
    return found


def _citing(case: Case, cases: list[int]) -> Iterator[Report]:
    """A citation alone may be of what a draft once had. The reports of a merged case are its heir's."""
    issued = Report.objects.filter(citations__case__in=cases, number__isnull=False).distinct().order_by("id")
    for report in issued if case.merged_into_id else issued.exclude(case__in=cases):
        samples = Sample.objects.filter(pk__in=report.sample_ids, seizure__case__in=cases)
        if samples.exists() or set(report.issued.document["cases"]) & set(cases):
            yield report
