"""Follow what profiling stores, and group what has changed: in a job, or at once for a reader who cannot wait."""

import time
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.database.copying import array_literal
from casework.database.locks import Lock, hold_until_commit, holding
from casework.database.queries import query
from casework.models import Job
from casework.models.base import records_read
from casework.registry import Progress
from casework.selectors.cases import count_of
from casework.services.jobs import queue_job
from intelligence.lookups import among
from intelligence.models import Bookmark, Pending
from intelligence.services.grouping import regroup
from profiling.job_kinds import Work
from profiling.models import LinkDecision, MethodVersion, Profile, ProfileImport, Scoring, Search, SearchChange
from profiling.models.profiles import searchable

GROUP = "intelligence.group"
TURN = 5000
REST_AFTER_FAILURE = timedelta(hours=1)


def catch_up(*, most: int | None = None, patience_s: float = 25) -> bool:
    """Group now, unless more than `most` samples wait or the time runs out. True if the batches are up to date."""
    deadline, reading = time.monotonic() + patience_s, records_read.set(None)
    try:
        while True:
            held, stale = _held_methods(), prepared.fetch(_stale_scorings)
            if not stale and not (prepared.exists(lambda: Pending.objects.all()) and _ready(held).exists()):
                return not held
            if most and (_is_bulk(stale, most) or _ready(held)[most:].exists()):
                return False
            with holding(Lock.GROUPING, wait=False) as mine:
                if mine and not _turn(most):
                    return not _held_methods() and not _ready(set()).exists()
            if time.monotonic() > deadline:
                return False
            time.sleep(0 if mine else 0.05)
    finally:
        records_read.reset(reading)


def watch() -> None:
    """A worker's chore."""
    held = _held_methods()
    stale = [scoring for scoring in prepared.fetch(_stale_scorings) if scoring.version.method_id not in held]
    method = stale[0].version.method_id if stale else _ready(held).values_list("method", flat=True).first()
    if method is None:
        return
    with transaction.atomic(), holding(Lock.GROUPING, wait=False) as mine:
        jobs = Job.objects.filter(kind=GROUP, dismissed=False).exclude(state=Job.State.DONE)
        if mine and not jobs.exclude(finished_at__lt=timezone.now() - REST_AFTER_FAILURE).exists():
            scoring = Scoring.objects.filter(version__method=method).latest("id")
            queue_job(GROUP, actor=scoring.activated_by, about=_("all methods"), url=reverse("batches"), private=True)


def group(job: Job, progress: Progress) -> bool:
    more = _turn()
    left = Pending.objects.count()
    total = job.bookmark["total"] = max(job.bookmark.get("total", left + TURN), left, 1)
    progress(1 - left / total, _("Grouping"))
    return more


@transaction.atomic
def _turn(most: int | None = None) -> bool:
    """True if there may be more to do."""
    hold_until_commit(Lock.GROUPING)
    for scoring in prepared.fetch(_stale_scorings):
        _collect(scoring)
    ready = _ready(_held_methods()).order_by("method_id", "sample_id")
    rows = list(ready.values_list("method", "sample", "rescored")[:TURN])
    if not rows or (most and len(rows) > most):
        return False
    taken = {sample: rescored for method, sample, rescored in rows if method == rows[0][0]}
    settled = regroup(rows[0][0], taken, rescored=any(taken.values()))
    also = ready.filter(among("sample", settled - taken.keys()), method=rows[0][0])
    done = {*taken, *also.values_list("sample", flat=True)}
    Pending.objects.filter(among("sample", done), method=rows[0][0]).delete()
    return len(taken) < len(rows) or len(rows) == TURN


def _stale_scorings() -> QuerySet[Scoring]:
    """The active scorings whose version has moved on from its bookmark."""
    newest = SearchChange.objects.filter(version=OuterRef("version")).order_by("-id").values("id")[:1]
    active = Scoring.objects.filter(active=True).annotate(
        last_change=Coalesce(Subquery(newest), 0), decided=count_of(LinkDecision.objects.all(), "scoring")
    )
    marks = Bookmark.objects.filter(
        scoring=OuterRef("pk"), last_change=OuterRef("last_change"), decisions=OuterRef("decided")
    )
    return active.filter(~Exists(marks)).select_related("version")


def _is_bulk(stale: list[Scoring], most: int) -> bool:
    """Whether merely listing what has changed would keep a page waiting."""
    for scoring in stale:
        mark = Bookmark.objects.filter(scoring=scoring).first()
        if mark:
            changes = SearchChange.objects.filter(version=scoring.version_id, pk__gt=mark.last_change)
            if changes.filter(profile_ids__len__gt=most).exists():
                return True
        elif Profile.objects.filter(searchable(), version=scoring.version_id)[most:].exists():
            return True
    return False


def _collect(scoring: Scoring) -> None:
    """Note the samples that have changed since the bookmark. Under a new scoring, or with no bookmark, all have."""
    version = scoring.version
    mark, new = Bookmark.objects.get_or_create(version=version, defaults={"scoring": scoring})
    changes = SearchChange.objects.filter(version=version, pk__gt=mark.last_change)
    last_change = changes.aggregate(last=Max("id"))["last"] or mark.last_change
    decisions = list(LinkDecision.objects.filter(scoring=scoring).values_list("id", "first_sample", "second_sample"))
    rescored = mark.scoring_id != scoring.pk
    if new or rescored:
        _queue(
            version,
            rescored,
            "SELECT sample_id FROM profiling_profile WHERE version_id = %s AND comparable",
            version.pk,
        )
    else:
        changed = """SELECT sample_id FROM profiling_profile WHERE id = ANY(ARRAY(
            SELECT unnest(profile_ids) FROM profiling_searchchange WHERE version_id = %s AND id > %s AND id <= %s))"""
        _queue(version, False, changed, version.pk, mark.last_change, last_change)
    later = [row for row in decisions if row[0] > mark.last_decision]
    fresh = later if len(decisions) - len(later) == mark.decisions else decisions
    _queue(version, False, "SELECT unnest(%s::bigint[])", array_literal([end for _, *ends in fresh for end in ends]))
    mark.scoring, mark.last_change, mark.decisions = scoring, last_change, len(decisions)
    mark.last_decision = max((row[0] for row in decisions), default=0)
    mark.save()


def _queue(version: MethodVersion, rescored: bool, samples: str, *values: object) -> None:
    insert = f"""INSERT INTO {Pending._meta.db_table} (method_id, rescored, sample_id)
        SELECT %s, %s, id FROM ({samples}) AS changed (id) ON CONFLICT DO NOTHING"""
    query(insert, version.method_id, rescored, *values)


def _held_methods() -> set[int]:
    """Those in the middle of an import, a rescoring or a re-extraction. Half of one would make a false history."""
    if not (working := prepared.fetch(_bulk_jobs)):
        return set()
    imports = ProfileImport.objects.filter(job__in=[pk for pk, _ in working], confirmed=True)
    versions: set[Any] = {
        *imports.values_list("version", flat=True),
        *(given.get("version") for _, given in working),
    } - {None}
    return set(MethodVersion.objects.filter(pk__in=versions).values_list("method", flat=True))


def _bulk_jobs() -> QuerySet[Job, tuple[int, dict[str, int]]]:
    jobs = Job.objects.filter(state__in=Job.PENDING, kind__in=(Work.RESCORE, Work.REEXTRACT, Work.IMPORT))
    return jobs.order_by().values_list("id", "arguments")


def _ready(held: set[int]) -> QuerySet[Pending]:
    """Those whose profiles have all been searched, and so have their links."""
    searched = Search.objects.filter(profile=OuterRef("pk"), scoring__active=True)
    own = Profile.objects.filter(searchable(), sample=OuterRef("sample"), version__method=OuterRef("method"))
    return Pending.objects.exclude(method__in=held).filter(~Exists(own.filter(~Exists(searched)))).order_by()
