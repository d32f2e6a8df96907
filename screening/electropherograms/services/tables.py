"""Make a run's peak table, name its alleles, and revise it.

A ladder's arrival or withdrawal revises the tables of other runs, so all these writes take turns under one lock. They
are short: the peaks are detected before it is taken.
"""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.models import Run, User
from casework.services import audit
from casework.services.runs import lock_unless_voided
from chemometrics.electropherograms import Electropherogram, Peak, StandardChoice, analyse
from chemometrics.electropherograms.alleles import find_ladder, name_alleles
from chemometrics.electropherograms.analysis import VERSION
from chemometrics.errors import InputError
from chemometrics.release import stamp
from screening.electropherograms.models import Kit, Ladder, PeakTable
from screening.electropherograms.selectors import ladder_in_sequence

_LEAST_STORED = 0.001
# Far from the numbers that the other screenings lock.
_TURN = 7 << 52


def take_turn() -> None:
    hold_until_commit(Lock.SCREENING, _TURN)


def detected(traces: Electropherogram, choice: StandardChoice | None = None) -> dict[str, Any]:
    """The fields of a table that come from the traces."""
    analysis = analyse(traces, choice)
    stored = [np.flatnonzero(of_dye >= _LEAST_STORED) for of_dye in analysis.centre_probabilities]
    dyes = zip(traces.dyes, analysis.noise_rfu, strict=True)
    return {
        "dyes": [{"label": label, "noise_rfu": noise} for label, noise in dyes],
        "sizing": asdict(analysis.sizing) if analysis.sizing else None,
        "standard_choice": asdict(choice) if choice else None,
        "peaks": [asdict(peak) for peak in analysis.peaks],
        "dropped": [asdict(peak) for peak in analysis.dropped],
        "centre_probabilities": [
            {"scans": scans.tolist(), "probabilities": of_dye[scans].round(4).tolist()}
            for scans, of_dye in zip(stored, analysis.centre_probabilities, strict=True)
        ],
        "warnings": list(analysis.warnings),
        "software_version": stamp(peaks=VERSION),
    }


def detect_peaks(run: Run, traces: Electropherogram, kit_id: int | None) -> None:
    """What an upload leads to. A run that has its table is left alone."""
    table = PeakTable(run=run, **detected(traces))
    with transaction.atomic():
        # The run first and the turn second, in the order that voiding takes them.
        if not lock_unless_voided(run):
            return
        take_turn()
        if not run.peak_tables.exists():
            _save(table, naming(table, Kit.objects.filter(pk=kit_id or 0).first()), "peak_table.created")


def naming(table: PeakTable, kit: Kit | None, ladder: Ladder | None = None) -> dict[str, Any]:
    """The fields of this table under a kit. Without a `ladder`, the run itself or its sequence may give one."""
    peaks, note = [_unnamed(peak) for peak in table.found], ""
    if kit and not ladder:
        try:
            ladder = _as_ladder(table, kit)
        except InputError as error:
            ladder = ladder_in_sequence(table.run, kit)
            note = str(error) if table.run.role == Run.Role.REFERENCE else ""
    if ladder:
        try:
            peaks, note = name_alleles(peaks, table.sized_by, ladder.measured), ""
        except InputError as error:
            ladder, note = None, str(error)
    if ladder and ladder.unresolved:
        note = _("The ladder is incomplete at %s, so no allele is named there.") % ", ".join(ladder.unresolved)
    elif kit and not ladder and not note:
        note = _("No ladder of this kit is in the run's sequence. Upload one to the sequence, or choose one.")
    return {"kit": kit, "ladder": ladder, "peaks": [asdict(peak) for peak in peaks], "naming_note": note}


def _unnamed(peak: Peak) -> Peak:
    flags = tuple(flag for flag in peak.flags if flag not in ("off_ladder", "stutter"))
    return replace(peak, locus="", allele="", flags=flags)


def _as_ladder(table: PeakTable, kit: Kit) -> Ladder:
    found, run = asdict(find_ladder(table.found, table.sized_by, kit.definition)), table.run
    ladder, new = Ladder.objects.get_or_create(run=run, kit=kit, defaults=found)
    if new:
        audit.record("ladder.found", ladder, actor=None, case=run.case, personal=run.personal)
    return ladder


def revise(table: PeakTable, changes: dict[str, Any], action: str, actor: User | None, reason: str) -> PeakTable:
    """A new revision, which awaits review. Call this with the turn taken."""
    set_state(table, PeakTable.State.SUPERSEDED, actor, reason)
    revised = PeakTable.objects.get(pk=table.pk)
    revised.pk, revised._state.adding = None, True
    own = {"revision": table.revision + 1, "state": PeakTable.State.UNREVIEWED, "created_by": actor, "reason": reason}
    return _save(revised, changes | own, action)


def _save(table: PeakTable, values: dict[str, Any], action: str) -> PeakTable:
    for name, value in values.items():
        setattr(table, name, value)
    table.save()
    vars(table).pop("found", None)
    # The peaks are sealed with their row, so the event need not repeat them.
    after = {"run": table.run_id, "revision": table.revision, "kit": table.kit_id, "ladder": table.ladder_id}
    audit.record(action, table, actor=table.created_by, case=table.case, after=after, reason=table.reason)
    if table.is_ladder:
        name_those_waiting(table)
    return table


def set_state(table: PeakTable, state: str, actor: User | None, reason: str) -> None:
    audit.change(f"peak_table.{state}", table, {"state": state}, actor=actor, case=table.case, reason=reason)


def name_those_waiting(of_ladder: PeakTable) -> None:
    """The runs of a sequence arrive in any order, so a ladder names those that came before it."""
    if of_ladder.run.sequence_id is None:
        return
    waiting = {"state": PeakTable.State.UNREVIEWED, "ladder": None, "kit": of_ladder.kit}
    for table in PeakTable.objects.filter(run__sequence=of_ladder.run.sequence_id, **waiting):
        if (named := naming(table, table.kit))["ladder"] or named["naming_note"] != table.naming_note:
            revise(table, named, "peak_table.named", None, _("A ladder arrived in the run's sequence."))


def rename_dependants(run: Run) -> None:
    """Once a ladder is voided or rejected, what it named is named by another of its sequence, or not at all."""
    for table in PeakTable.objects.filter(ladder__run=run, state__in=PeakTable.CURRENT).exclude(run=run):
        if table.state != PeakTable.State.REJECTED:
            revise(table, naming(table, table.kit), "peak_table.named", None, _("Its ladder was voided or rejected."))


def withdraw_run(run: Run, actor: User, reason: str) -> None:
    take_turn()
    for table in run.peak_tables.filter(state__in=PeakTable.CURRENT):
        set_state(table, PeakTable.State.WITHDRAWN, actor, reason)
    rename_dependants(run)
