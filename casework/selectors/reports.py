"""Reports, with what their lists show."""

from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery

from casework.models import Report, User


def reports_for(user: User) -> QuerySet[Any]:
    """Each with `replaced_by`, the number of the report that amends it, and `withdrawn`, whether that withdraws it."""
    successor = Report.objects.filter(amends=OuterRef("pk"), number__isnull=False)
    reports = Report.objects.visible_to(user).select_related("case", "author", "issued__approved_by")
    return reports.defer("issued__content").annotate(
        replaced_by=Subquery(successor.values("number")), withdrawn=Subquery(successor.values("withdraws"))
    )


def reports_awaiting(user: User) -> QuerySet[Report]:
    """The person's own drafts, and others' reports if they may approve them."""
    own = Q(author=user, state__in=[Report.State.DRAFT, Report.State.RETURNED])
    to_approve = Q(state=Report.State.SUBMITTED) & ~Q(author=user)
    return reports_for(user).filter(own | to_approve if user.can_review else own)
