"""The whole check: the chain, the records that it covers, and every evidence file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from django.db import connection, transaction
from django.utils.translation import gettext as _

from casework.database.letter_case import unfit_locale
from casework.database.queries import read_unhindered
from casework.models import AuditEvent, Checkpoint, EvidenceFile
from casework.services import evidence
from casework.trail import chain, keys, signing
from casework.trail.check_chain import chain_faults, checkpoint_faults
from casework.trail.check_records import record_faults
from casework.trail.check_upgrades import upgrade_faults, upgrade_notes

MOST_FAULTS = 500
"""Of each kind of check. A wrecked database has millions, and the first tell the story."""


@dataclass
class Verdict:
    fingerprint: str
    events: int = 0
    links: int = 0
    signed_to: int = 0
    files: int = 0
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify(progress: Callable[[float, str], None] = lambda share, step: None) -> Verdict:
    """It may run while the site is in use, and changes nothing."""
    verdict = Verdict(keys.fingerprint())
    # Read before the snapshot is taken, so that the head cannot be the newer of the two.
    try:
        kept = signing.kept_head()
    except ValueError:
        kept = None
        verdict.faults.append(_("The kept head, keys/trail-head.json, was not signed with the laboratory's key."))
    with _snapshot():
        verdict.events, verdict.links = AuditEvent.objects.count(), chain.head()[0]
        verdict.signed_to = Checkpoint.objects.values_list("position", flat=True).first() or 0
        verdict.files = EvidenceFile.objects.count()
        checks = (
            (_("Checking the chain"), chain_faults()),
            (_("Checking the signatures"), checkpoint_faults(kept)),
            (_("Checking the upgrades"), upgrade_faults()),
            (_("Checking the records"), record_faults()),
            (_("Checking the files"), _file_faults()),
        )
        for place, (step, faults) in enumerate(checks):
            progress(place / len(checks), step)
            verdict.faults += dict.fromkeys(islice(faults, MOST_FAULTS))
        verdict.notes += [*_disabled_triggers(), *upgrade_notes()]
        if fault := unfit_locale():
            verdict.notes.append(f"{fault} {_('To change it, back up, and restore into a new database.')}")
    if kept is None and verdict.links:
        verdict.notes.append(_("No signed head is kept in this home, so a cut-off tail could not be seen."))
    return verdict


@contextmanager
def _snapshot() -> Iterator[None]:
    nested = connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if nested:
            chain.extend_chain()
        else:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        read_unhindered()
        yield


def _file_faults() -> Iterator[str]:
    for file in EvidenceFile.objects.order_by("id").iterator():
        if fault := evidence.fault_of(file):
            runs = "".join(f" ({_('run')} {run.pk}, {run})" for run in file.runs.all()[:3])
            yield _("Evidence file %(file)s: %(fault)s") % {"file": f"{file.sha256}{runs}", "fault": fault}


def _disabled_triggers() -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT DISTINCT tgrelid::regclass::text FROM pg_trigger WHERE tgenabled IN ('D', 'R')")
        return [_("Triggers are switched off on %s. Switch them on again.") % table for (table,) in cursor.fetchall()]
