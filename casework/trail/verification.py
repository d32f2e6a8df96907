"""The whole check: the chain, the records that it covers, and every evidence file.

It goes in steps, each on a short snapshot of its own, and all that it knows between them is JSON. That is sound because
links and seals are only ever added, and each row is compared with its seals within one step.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.utils.translation import gettext as _

from casework.database.letter_case import unfit_locale
from casework.database.queries import query, quoted, read_unhindered
from casework.files import evidence
from casework.models import AuditEvent, Checkpoint, EvidenceFile
from casework.trail import chain, check_records, history, keys, layouts, signing
from casework.trail.check_chain import Mark, Step, chain_step, checkpoint_step, head_faults
from casework.trail.check_upgrades import upgrade_faults, upgrade_notes

MOST_FAULTS = 500
"""Of each kind of check. A wrecked database has millions, and the first tell the story."""
STEP_S = 1.0
FILES_LISTED = 200
SLICE_ROWS, MOST_SLICES = 500_000, 32
"""A large table is checked in slices. Each has to look through all the table's seals, so they are few."""


@dataclass
class Verdict:
    fingerprint: str
    events: int = 0
    links: int = 0
    signed_to: int = 0
    files: int = 0
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    breaks: list[str] = field(default_factory=list)
    """Rollbacks that the laboratory has recorded and signed. They are among the notes too."""


def verify(progress: Callable[[float, str], None] = lambda share, step: None) -> Verdict:
    """It may run while the site is in use, and changes nothing."""
    verification = Verification({})
    while verification.step(progress):
        pass
    return verification.verdict()


def standing_faults(progress: Callable[[float, str], None]) -> list[str]:
    """What is wrong in the database itself, whatever the home's head says."""
    verification = Verification({}, with_files=False)
    while verification.step(progress):
        pass
    return verification.state["faults"]


class Verification:
    """`state` starts empty, and is all that is needed to go on in another process.

    One that is `stored` names no run, since erasure would not find the name, and waits for a store that is away.
    """

    def __init__(self, state: dict[str, Any], *, stored: bool = False, with_files: bool = True) -> None:
        self.state, self._stored = state, stored
        self._checks: list[tuple[str, Callable[[Mark], Step]]] = [
            (_("Checking the chain"), _in_snapshot(chain_step)),
            (_("Checking the signatures"), _in_snapshot(checkpoint_step)),
            (_("Checking the upgrades"), _in_snapshot(lambda mark: (list(islice(upgrade_faults(), MOST_FAULTS)), 1))),
            (_("Checking the records"), _in_snapshot(_record_step)),
            *([(_("Checking the files"), self._file_step)] if with_files else []),
        ]
        # What was found under other tables or another key, or before a restore, cannot be carried on.
        under = [keys.fingerprint(), len(layouts.applied_migrations()), len(history.recorded())]
        if state.get("under") != under:
            state.clear()
            state.update(under=under, check=0, mark={}, share=0, found=0, faults=[], counts=_counts())

    def step(self, progress: Callable[[float, str], None]) -> bool:
        """True while there is more to do."""
        state = self.state
        name, check = self._checks[state["check"]]
        progress((state["check"] + state["share"]) / len(self._checks), name)
        faults, state["share"] = check(state["mark"])
        new = [fault for fault in dict.fromkeys(faults) if fault not in state["faults"]][: MOST_FAULTS - state["found"]]
        state["faults"] += new
        state["found"] += len(new)
        if state["share"] >= 1 or state["found"] >= MOST_FAULTS:
            state.update(check=state["check"] + 1, mark={}, share=0, found=0)
        return state["check"] < len(self._checks)

    def verdict(self) -> Verdict:
        verdict = Verdict(keys.fingerprint(), **self.state["counts"])
        # Read before the snapshot is taken, so that the head cannot be the newer of the two.
        kept = None
        try:
            kept = signing.kept_head()
        except ValueError:
            verdict.faults.append(_("The kept head, keys/trail-head.json, was not signed with the laboratory's key."))
        try:
            history.kept()
        except ValueError:
            verdict.faults.append(_("keys/%s is damaged, or was not signed with the laboratory's key.") % history.FILE)
        with _snapshot():
            verdict.faults += [*head_faults(kept), *self.state["faults"]]
            for statement in history.statements():
                verdict.notes.append(history.in_words(statement))
                if statement["kind"] == history.BREAK:
                    verdict.breaks.append(verdict.notes[-1])
                    words = _("Found at the break that was recorded on %(at)s: %(fault)s")
                    gone = [fault for fault in statement["findings"] if fault not in verdict.faults]
                    verdict.faults += [words % {"at": history.moment(statement["at"]), "fault": one} for one in gone]
            verdict.notes += [*history.retired_keys(), *_disabled_triggers(), *upgrade_notes()]
            if fault := unfit_locale():
                verdict.notes.append(f"{fault} {_('To change it, back up, and restore into a new database.')}")
        if kept is None and verdict.links:
            verdict.notes.append(_("No signed head is kept in this home, so a cut-off tail could not be seen."))
        return verdict

    def _file_step(self, mark: Mark) -> Step:
        """No transaction is open while a file is read."""
        files, faults, began = EvidenceFile.objects.order_by("id"), [], time.monotonic()
        for file in (listed := list((files.filter(pk__gt=mark["last"]) if mark else files)[:FILES_LISTED])):
            # It may have been erased since it was listed.
            if (fault := evidence.fault_of(file)) and files.filter(pk=file.pk).exists():
                faults.append(self._file_fault(file, fault))
            mark.update(last=file.pk, done=mark.get("done", 0) + 1)
            if time.monotonic() - began > STEP_S:
                break
        return faults, mark["done"] / (max(self.state["counts"]["files"], mark["done"]) + 1) if listed else 1

    def _file_fault(self, file: EvidenceFile, fault: str) -> str:
        if self._stored:
            storage: Any = default_storage
            storage.check()
        runs = "".join(f" ({_('run')} {run.pk}{'' if self._stored else f', {run}'})" for run in file.runs.all()[:3])
        return _("Evidence file %(file)s: %(fault)s") % {"file": f"{file.sha256}{runs}", "fault": fault}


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


def _in_snapshot(step: Callable[[Mark], Step]) -> Callable[[Mark], Step]:
    return _snapshot()(step)


@_snapshot()
def _counts() -> dict[str, int]:
    return {
        "events": AuditEvent.objects.count(),
        "links": chain.head()[0],
        "signed_to": Checkpoint.objects.values_list("position", flat=True).first() or 0,
        "files": EvidenceFile.objects.count(),
    }


def _record_step(mark: Mark) -> Step:
    if not mark:
        mark.update(parts=check_records.checked_parts(), done=0, after=None, found=[])
    began = time.monotonic()
    while mark["done"] < len(mark["parts"]):
        table, part = mark["parts"][mark["done"]]
        up_to = _end_of_slice(table, mark["after"])
        if findings := check_records.part_findings(table, part, mark["after"], up_to):
            mark["found"].append([table, findings])
        mark.update(after=up_to, done=mark["done"] + (up_to is None))
        if time.monotonic() - began > STEP_S:
            return [], mark["done"] / (len(mark["parts"]) + 1)
    return list(islice(check_records.faults_in(mark["found"]), MOST_FAULTS)), 1


def _end_of_slice(table: str, after: int | None) -> int | None:
    """None if the rest of the table fits in one."""
    sized = """SELECT reltuples FROM pg_class JOIN pg_attribute ON attrelid = oid
        WHERE oid = to_regclass(%s) AND attname = 'id' AND atttypid IN ('int8'::regtype, 'int4'::regtype)"""
    if not (size := query(sized, quoted(table))):
        return None
    rows, beyond = max(SLICE_ROWS, int(size[0][0]) // MOST_SLICES), "true" if after is None else f"id > {int(after)}"
    found = query(f"SELECT id FROM {quoted(table)} WHERE {beyond} ORDER BY id OFFSET %s LIMIT 1", rows - 1)
    return found[0][0] if found else None


def _disabled_triggers() -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT DISTINCT tgrelid::regclass::text FROM pg_trigger WHERE tgenabled IN ('D', 'R')")
        return [_("Triggers are switched off on %s. Switch them on again.") % table for (table,) in cursor.fetchall()]
