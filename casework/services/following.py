"""Most records find their case through their sample. Events, jobs and reports name one, and are made to follow here."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import transaction
from django.db.models import Q, QuerySet

from casework.models import AuditEvent, CarriedEvent, Case, Citation, Job, Report, Sample, Seizure, User
from casework.models.paths import paths_to
from casework.selectors.reports_on import reports_on
from casework.services import audit

Owner = tuple[str, int]
"""`seizure_id` or `sample_id`, and its value."""


def follow_move(actor: User, old: Case, new: Case, seizures: list[int], samples: list[int], reason: str) -> None:
    if old != new:
        _carry(old, new, seizures, samples)
        follow_in_reports(actor, reports_on(samples), old, new, reason)


def follow_merged(reopened: Case, into: Case) -> None:
    """A merged case that is reopened has its own access again, but its events speak of what it left behind."""
    seizures, samples = into.seizures.all(), Sample.objects.filter(seizure__case=into)
    _carry(reopened, into, *(list(rows.values_list("id", flat=True)) for rows in (seizures, samples)))


def follow_late(job: Job) -> None:
    """A job that was running when its sample moved has gone on naming the old case."""
    moved = Job.objects.filter(pk=job.pk).exclude(case=job.case_id).first() if job.case_id else None
    if moved and moved.case and job.case:
        samples = list(Sample.objects.filter(seizure__case=moved.case).values_list("id", flat=True))
        with transaction.atomic():
            _carry(job.case, moved.case, [], samples)
            audit.record("job.followed", moved, actor=None, case=moved.case, private=True)


def follow_in_reports(actor: User, reports: QuerySet[Report], old: Case, new: Case, reason: str) -> None:
    """They cite the new case too. One that is not issued goes there, once it has no sample left in its own."""
    for report in reports:
        Citation.objects.bulk_create([Citation(report=report, case=new)], ignore_conflicts=True)
        stays = Sample.objects.filter(pk__in=report.sample_ids, seizure__case=old).exists()
        if report.case_id == old.pk and report.number is None and not stays:
            audit.change("report.moved", report, {"case": new}, actor=actor, case=new, other_case=old, reason=reason)


def _carry(old: Case, new: Case, seizures: list[int], samples: list[int]) -> None:
    homes = Case.objects.filter(Q(pk=old.pk) | Q(merged_into=old)).values_list("id", flat=True)
    events = AuditEvent.objects.filter(Q(case__in=list(homes)) | Q(other_case__in=list(homes)))
    jobs = Job.objects.filter(case=old)
    jobs_about = defaultdict(list)
    for job, arguments in jobs.values_list("id", "arguments"):
        for name, value in arguments.items():
            if isinstance(value, int):
                jobs_about[name, value].append(job)
    owners: dict[tuple[str, int], set[Owner]] = {}
    job_type, moved_jobs = Job._meta.label_lower, set()
    for model in apps.get_models():
        label = model._meta.label_lower
        links = [field.attname for field in model._meta.concrete_fields if field.related_model is Job]
        # Link scores are legion, and no event or job is about one.
        if not paths_to(model, Seizure) or not (links or events.filter(object_type=label).exists()):
            continue
        for owner, pk, *own_jobs in _records(model, seizures, samples, links):
            own_jobs += jobs_about.get((model._meta.model_name, pk), [])
            moved_jobs |= set(filter(None, own_jobs))
            for key in [(label, pk), *((job_type, job) for job in own_jobs)]:
                owners.setdefault(key, set()).add(owner)
    jobs.filter(pk__in=moved_jobs).update(case=new)

    wanted = {
        (event, owner)
        for event, kind, pk in events.values_list("id", "object_type", "object_id").iterator()
        for owner in owners.get((kind, pk), ())
    }
    for event, listed in events.filter(action="case.table_registered").values_list("id", "after"):
        for name, column, moved in (("seizures", "seizure_id", seizures), ("samples", "sample_id", samples)):
            wanted |= {(event, (column, pk)) for pk in {pk for pk, _reference in listed.get(name, ())} & set(moved)}
    known = CarriedEvent.objects.filter(Q(seizure__in=seizures) | Q(sample__in=samples))
    for event, seizure, sample in known.values_list("event", "seizure", "sample"):
        wanted.discard((event, ("sample_id", sample) if sample else ("seizure_id", seizure)))
    carried = [CarriedEvent(event_id=event, **{key: pk}) for event, (key, pk) in sorted(wanted)]
    CarriedEvent.objects.bulk_create(carried, batch_size=2000)


def _records(model: Any, seizures: list[int], samples: list[int], columns: list[str]) -> Iterator[tuple[Any, ...]]:
    """The owner, the id and the columns of each record of these seizures or samples."""
    rows, to_sample = model._base_manager.order_by(), paths_to(model, Sample)
    for path in to_sample:
        for sample, *values in rows.filter(**{f"{path}__in": samples}).values_list(path, "pk", *columns):
            yield ("sample_id", sample), *values
    of_no_sample = rows.filter(**{f"{path}__isnull": True for path in to_sample})
    for path in paths_to(model, Seizure):
        for seizure, *values in of_no_sample.filter(**{f"{path}__in": seizures}).values_list(path, "pk", *columns):
            yield ("seizure_id", seizure), *values
