"""Reports, with what their lists show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery

from casework import registry
from casework.models import Case, Report, Sample, Seizure, User
from casework.registry.sections import Offer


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


@dataclass(frozen=True)
class Offered:
    sample: Sample
    offers: list[Offer]


def standing_samples(of: Case | Seizure) -> QuerySet[Sample]:
    samples = Sample.objects.filter(seizure__case=of) if isinstance(of, Case) else of.samples.all()
    return samples.filter(voided_at=None).select_related("seizure__case").order_by("seizure_id", "id")


def offered(user: User, samples: Sequence[Sample]) -> list[Offered]:
    """Each sample with its results, and then its links."""
    offers = [offer for source in registry.report_offers for offer in source(user, samples)]
    offers.sort(key=lambda offer: offer.other is not None)
    return [Offered(sample, [offer for offer in offers if offer.sample == sample.pk]) for sample in samples]
