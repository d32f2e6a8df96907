"""Score very many profiles: each pair once, for links alone, shared among any number of workers.

A sample's nearest unlinked ones take most of the time and nearly all of the room, and are seldom looked at. They are
found when they are first asked for.
"""

import time
from collections.abc import Sequence

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import pgettext

from casework.database.queries import query
from casework.models import Job, Sample, User
from casework.registry import Progress
from casework.services.jobs import queue_job
from profiling.job_kinds import Work
from profiling.models import Profile, Scoring, SearchChange, Swept
from profiling.models.profiles import searchable
from profiling.services import scoring as scores

BLOCK, MOST_PAIRS = 500, 40_000_000
PATIENCE_S = 25.0
_SWEEPING = (Work.ASSIST, Work.RESCORE, Work.IMPORT, Work.REEXTRACT, Work.CORRECT)
_TABLE = Swept._meta.db_table


@transaction.atomic
def plan(waiting: QuerySet[Profile], scoring: Scoring) -> None:
    Swept.objects.filter(scoring__version=scoring.version_id, scoring__active=False).delete()
    profiles, values = waiting.order_by().values("id").query.sql_with_params()
    # In one statement, so that every profile which it lists entered the search by the change which it notes.
    insert = f"""INSERT INTO {_TABLE} (profile_id, scoring_id, since, done, complete)
        SELECT id, %s, (SELECT coalesce(max(id), 0) FROM {SearchChange._meta.db_table} WHERE version_id = %s),
        false, false FROM ({profiles}) AS waiting ORDER BY id ON CONFLICT DO NOTHING"""
    query(insert, scoring.pk, scoring.version_id, *values)
    query(f"ANALYZE {_TABLE}")


def take_turn(job: Job, progress: Progress, scoring: Scoring, *, to_the_end: bool) -> bool:
    """Score one block. True if more are left. `to_the_end` also waits for those that other workers have in hand."""
    waiting = Swept.objects.filter(scoring=scoring, done=False)
    if not (left := waiting.count()):
        return False
    total = job.bookmark["swept"] = max(job.bookmark.get("swept", 0), left)
    progress(1 - left / total, f"{pgettext('step of a job', 'Scoring')}: {total - left:,} of {total:,}")
    size = min(BLOCK, max(MOST_PAIRS // left, 20))
    if left > 2 * size:
        _call_for_help(job, scoring)
    with transaction.atomic():
        in_order = waiting.order_by("id").values_list("id", "profile", "since")
        block = list(in_order.select_for_update(skip_locked=True)[:size])
        if not block and to_the_end:
            block = list(in_order.select_for_update()[:size])
        if block:
            _score(block, scoring)
    return bool(block)


def _call_for_help(job: Job, scoring: Scoring) -> None:
    """One more helper whenever no such work waits for a worker. So they grow just until all are busy."""
    version = scoring.version
    if not Job.objects.filter(kind__in=_SWEEPING, state=Job.State.QUEUED).exists():
        queue_job(Work.ASSIST, actor=job.actor, about=version, url=version.get_absolute_url(), of_version=version.pk)


def _score(block: Sequence[tuple[int, int, int]], scoring: Scoring) -> None:
    """Profiles that were swept since these entered the search have stored their links to them already."""
    ids, profile_ids, since = zip(*block, strict=True)
    listed = f"""SELECT string_agg(int8send(profile_id), '') FROM {_TABLE}
        WHERE scoring_id = %s AND complete AND since >= %s"""
    seen_by = np.frombuffer(query(listed, scoring.pk, max(since))[0][0] or b"", ">i8")
    waiting = scores.unscored(Profile.objects.filter(pk__in=profile_ids), scoring).only("areas", "limits", "sample")
    complete = scores.score_for_links(list(waiting), scoring, seen_by)
    Swept.objects.filter(pk__in=ids, profile__in=complete).update(done=True, complete=True)
    Swept.objects.filter(pk__in=ids, done=False).update(done=True)


@transaction.atomic
def ask_for_nearest(*, actor: User, sample: Sample) -> list[Job]:
    """The jobs that are finding this sample's nearest. Whoever sees it may ask: no finding depends on them."""
    own = Swept.objects.visible_to(actor).filter(searchable("profile"), profile__sample=sample, done=True)
    entries = list(own.filter(scoring__active=True).select_for_update(of=["self"]).order_by("id"))
    for entry in entries:
        if entry.job is None:
            told = {"about": sample, "url": sample.get_absolute_url(), "case": sample.case}
            entry.job = queue_job(Work.NEAREST, actor=actor, swept=entry.pk, **told)  # type: ignore[arg-type]
            entry.save(update_fields=["job"])
    return [entry.job for entry in entries if entry.job]


def await_nearest(*, actor: User, sample: Sample) -> bool:
    """For a program, which would not come back for them. False if they are not found in time."""
    jobs = Job.objects.filter(pk__in=[job.pk for job in ask_for_nearest(actor=actor, sample=sample)])
    deadline = time.monotonic() + PATIENCE_S
    while jobs.filter(state__in=Job.PENDING).exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    return not jobs.exclude(state=Job.State.DONE).exists()


def find_nearest(job: Job, progress: Progress) -> None:
    for entry in Swept.objects.filter(pk=job.arguments["swept"]).select_related("profile", "scoring__version"):
        if entry.scoring.active and entry.profile.is_current:
            scores.add_nearest(entry.profile, entry.scoring)
        entry.delete()
