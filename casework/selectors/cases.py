"""Cases, seizures and samples, with what their lists show."""

from django.db.models import Count, F, Model, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from casework.database import prepared
from casework.models import AuditEvent, Case, Job, Run, Sample, Seizure, User
from casework.models.cases import STANDING_FIRST

NEWEST_SAMPLES = 500


def count_of(rows: QuerySet, parent: str) -> Coalesce:
    """How many of `rows` point to the outer row. A subquery, so that only one page's rows are counted."""
    counted = rows.filter(**{parent: OuterRef("pk")}).order_by().values(parent).annotate(count=Count("*"))
    return Coalesce(Subquery(counted.values("count")), 0)


def cases_for(user: User) -> QuerySet[Case]:
    cases = Case.objects.visible_to(user).select_related("owner")
    return cases.annotate(seizure_count=count_of(Seizure.objects.filter(voided_at=None), "case"))


def my_cases(user: User) -> QuerySet[Case]:
    """Those in whose team the user is, or where they registered a seizure."""
    registered_in = Seizure.objects.filter(registered_by=user).values("case")
    return cases_for(user).filter(Q(pk__in=user.cases.values("pk")) | Q(pk__in=registered_in), merged_into=None)


def seizures_for(user: User) -> QuerySet[Seizure]:
    seizures = Seizure.objects.visible_to(user).select_related("case")
    return seizures.annotate(sample_count=count_of(Sample.objects.filter(voided_at=None), "seizure"))


def samples_for(user: User) -> QuerySet[Sample]:
    """Each with `run_state`, the state of its newest run."""
    newest = Run.objects.filter(sample=OuterRef("pk"), voided_at=None).order_by("-id")
    samples = Sample.objects.visible_to(user).select_related("seizure__case")
    return samples.annotate(run_state=Subquery(newest.values("job__state")[:1]))


def newest_samples(thing: Case | Seizure) -> list[int]:
    """The ids of its standing samples, as far as its page tells of them: an import may hold very many. Not gated."""

    def seizures(case: int) -> QuerySet[Seizure, int]:
        standing = Seizure.objects.filter(case=case, voided_at=None).order_by(STANDING_FIRST, "-id")
        return standing.values_list("id", flat=True)[:NEWEST_SAMPLES]

    def samples(seizures: list[int]) -> QuerySet[Sample, int]:
        # By an expression, or PostgreSQL would walk all samples from the newest down.
        standing = Sample.objects.filter(seizure__in=seizures, voided_at=None).order_by(F("id") * -1)
        return standing.values_list("id", flat=True)[:NEWEST_SAMPLES]

    return prepared.fetch(samples, prepared.fetch(seizures, thing) if isinstance(thing, Case) else [thing])


def jobs_needing_attention(user: User) -> QuerySet[Job]:
    return Job.objects.visible_to(user).exclude(state=Job.State.DONE).filter(dismissed=False)


def history(user: User, record: Model) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.visible_to(user).filter(object_type=record._meta.label_lower, object_id=record.pk)
