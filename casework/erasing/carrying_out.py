"""The job behind an approved erasure. The rows go in one transaction; the files follow, and that can be resumed."""

from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from casework import registry
from casework.database.locks import Lock
from casework.database.queries import query, quoted, read_unhindered
from casework.database.sharing import Busy, alone_until_commit
from casework.erasing import events, neighbours
from casework.erasing.reach import Reach
from casework.files import evidence, kept_files
from casework.models import AuditEvent, Case, Erasure, Job, Report, Sample
from casework.selectors.erasures import obstacles, overseers, with_merged
from casework.services import audit
from casework.services.alerts import record_and_tell
from casework.trail import erasing
from casework.trail.signing import sign_head

PATIENCE_S = 10.0
TABLES = "tables"


def erase(job: Job, progress: registry.Progress) -> bool:
    erasure = Erasure.objects.get(pk=job.arguments["erasure"])
    try:
        progress(0.1, _("Erasing the records"))
        _erase_rows(erasure)
        progress(0.7, _("Deleting the files"))
        _delete_files(erasure)
    except Busy:
        progress(job.progress, _("Waiting for other work, or for a backup, to end"))
        return True
    progress(0.9, _("Clearing up"))
    _clear_up(erasure.outcome.get(TABLES, ()))
    sign_head()
    return False


@transaction.atomic
def _erase_rows(erasure: Erasure) -> None:
    erasure.refresh_from_db(from_queryset=Erasure.objects.select_for_update(no_key=True))
    if erasure.erased_at or erasure.withdrawn_at:
        return
    alone_until_commit(Lock.JOB, PATIENCE_S)
    read_unhindered()
    case = Case.objects.select_for_update().filter(pk=erasure.case_number).first()
    if case is None:
        raise ValidationError(_("Case no. %s is gone, and no erasure accounts for it.") % erasure.case_number)
    cases = with_merged(case)
    # Nothing can come to name these meanwhile, and no draft that cites them can be issued.
    for rows in (
        Case.objects.filter(pk__in=cases),
        Sample.objects.filter(seizure__case__in=cases),
        Report.objects.filter(citations__case__in=cases),
    ):
        list(rows.select_for_update(of=["self"]).order_by("id").values_list("id"))
    if found := obstacles(case):
        raise ValidationError(found)

    reach = Reach(erasure, cases, case.restricted)
    neighbours.take_misfiled_runs(reach)
    neighbours.mend_reports(reach)
    neighbours.mend_requests(reach)
    for eraser in registry.erasers:
        eraser(reach)
    reach.look_again()
    neighbours.take_sequences(reach)
    neighbours.take_jobs(reach)
    neighbours.take_admin_history(reach)
    files = neighbours.take_files(reach)
    # The ground stays for good, so it must not name the case.
    reach.scrub(Erasure.objects.filter(case_number__in=cases), "reason")
    events.take_events(reach)
    reach.carry_out()
    _record(reach, files)


def _record(reach: Reach, files: list[str]) -> None:
    erasure, now = reach.erasure, timezone.now()
    erasure.refresh_from_db()
    gone = reach.rows[AuditEvent]
    counts = {
        "merged_cases": [pk for pk in reach.cases if pk != erasure.case_number],
        "rows": sum(map(len, reach.rows.values())) - len(gone),
        "events": len(gone),
        "events_redacted": len(reach.event_changes.keys() - gone),
        "files": len(files),
        "files_kept": len(reach.shared_files),
    }
    tables = sorted(model._meta.db_table for model, ids in reach.rows.items() if ids)
    erasure.erased_at, erasure.files_left, erasure.outcome = now, files, counts | {TABLES: tables}
    erasure.save()
    Erasure.objects.filter(case_number__in=reach.cases, erased_at=None, withdrawn_at=None).update(withdrawn_at=now)
    named = {"case": erasure.case_number, "asked_by": erasure.asked_by.username, "approved_by": reach.actor.username}
    event = audit.event("case.erased", erasure, actor=None, private=True, after=named | counts, reason=erasure.reason)
    record_and_tell(event, overseers())


def _delete_files(erasure: Erasure) -> None:
    if not erasure.files_left:
        return
    with transaction.atomic():
        alone_until_commit(Lock.EVIDENCE, PATIENCE_S)
        for sha256 in sorted(erasure.files_left):
            evidence.delete_unless_used(sha256)
        erasing.rewrite(Erasure, [erasure.pk], files_left=[])
        audit.record("erasure.files_deleted", erasure, actor=None, private=True)


def _clear_up(tables: Collection[str]) -> None:
    """PostgreSQL's statistics quote values of rows, and its dead rows are whole until they are vacuumed."""
    if present := sorted(set(tables) & set(connection.introspection.table_names())):
        command = "ANALYZE" if connection.in_atomic_block else "VACUUM (ANALYZE, TRUNCATE false)"
        query(f"{command} {quoted(*present)}")


class Sweeper:
    """A worker's chore: after an erasure on any machine, this one's spare copies of files go too."""

    seen: object = ()

    def __call__(self) -> None:
        if (last := Erasure.objects.aggregate(last=Max("erased_at"))["last"]) != self.seen:
            evidence.drop_erased_copies()
            kept_files.drop_old()
            self.seen = last
