"""What an analyst does with a peak table: accept or reject it, name it with a ladder, set peaks aside, export it."""

from collections.abc import Iterable, Iterator

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from casework.models import User
from casework.selectors.runs import read_spectra
from casework.services import audit, verdicts
from casework.services.permissions import require_reason
from chemometrics.electropherograms import StandardChoice
from chemometrics.tables import csv_lines
from screening.electropherograms.models import Kit, Ladder, PeakReview, PeakTable
from screening.electropherograms.selectors import ladders_for, rows_of
from screening.electropherograms.services import tables


def require_reviewer(actor: User, table: PeakTable) -> None:
    verdicts.require_decider(actor, PeakReview(table=table))


def _claim(table: PeakTable) -> None:
    tables.take_turn()
    table.refresh_from_db(fields=["state"])
    if not table.is_current:
        raise ValidationError(_("This revision is superseded or withdrawn. Open the run's newest table."))


def _begin(actor: User, table: PeakTable, reason: str) -> str:
    require_reviewer(actor, table)
    _claim(table)
    return require_reason(reason)


@transaction.atomic
def review_table(*, actor: User, table: PeakTable, verdict: str, reason: str) -> PeakTable:
    review = PeakReview(table=table, verdict=verdict, reason=reason, analyst=actor)
    verdicts.begin(review)
    _claim(table)
    if review.in_favour and table.ladder and not table.is_ladder:
        _require_standing(table, table.ladder)
    verdicts.record(review, "peak_review.made")
    tables.set_state(table, verdict, actor, review.reason)
    if not review.in_favour:
        tables.rename_dependants(table.run)
    elif table.is_ladder:
        tables.name_those_waiting(table)
    return table


def _require_standing(table: PeakTable, ladder: Ladder) -> None:
    if not ladders_for(table.run).filter(pk=ladder.pk).exists():
        raise ValidationError({"ladder": _("The ladder is voided, rejected or of another case. Choose another.")})


@transaction.atomic
def name_table(
    *, actor: User, table: PeakTable, reason: str, kit: Kit | None = None, ladder: Ladder | None = None
) -> PeakTable:
    """With a kit alone, the run is tried as a ladder, and then against the ladders of its sequence."""
    reason = _begin(actor, table, reason)
    if table.is_ladder and table.state == PeakTable.State.REJECTED:
        raise ValidationError(_("This ladder was rejected. Accept it before you name it again."))
    if ladder:
        _require_standing(table, ladder)
        if kit and kit != ladder.kit:
            raise ValidationError({"ladder": _("This ladder is of another kit.")})
    elif not kit:
        raise ValidationError({"ladder": _("Choose a ladder or a kit.")})
    named = tables.naming(table, ladder.kit if ladder else kit, ladder)
    if ladder and not named["ladder"]:
        raise ValidationError({"ladder": named["naming_note"]})
    if (named["kit"], named["ladder"]) == (table.kit, table.ladder):
        raise ValidationError(named["naming_note"] or _("The alleles are already named so."))
    return tables.revise(table, named, "peak_table.named", actor, reason)


def name_standard(*, actor: User, table: PeakTable, choice: StandardChoice, reason: str) -> PeakTable:
    """The peaks are found and sized again, so what was set aside is not carried over."""
    require_reviewer(actor, table)
    found = tables.detected(read_spectra(table.run), choice)
    with transaction.atomic():
        reason = _begin(actor, table, reason)
        if table.run.ladders.exists():
            raise ValidationError(
                _("This run has served as a ladder with its present sizes. Void it and upload it again.")
            )
        # A ladder that was chosen by hand still holds.
        ladder = ladders_for(table.run).filter(pk=table.ladder_id or 0).first()
        named = tables.naming(PeakTable(run=table.run, **found), table.kit, ladder)
        return tables.revise(table, found | named | {"set_aside": {}}, "peak_table.sized", actor, reason)


@transaction.atomic
def set_peaks_aside(
    *, actor: User, table: PeakTable, places: Iterable[int], reason: str, restore: bool = False
) -> PeakTable:
    """The peaks stay in the table, marked, and leave its summary and the report. `restore` takes them back."""
    reason, chosen = _begin(actor, table, reason), {str(place) for place in places}
    if table.is_ladder:
        raise ValidationError(_("A ladder is accepted or rejected as a whole."))
    if not chosen or not chosen <= set(map(str, range(len(table.peaks)))):
        raise ValidationError({"places": _("Choose one or more of the table's peaks.")})
    if restore:
        aside = {place: why for place, why in table.set_aside.items() if place not in chosen}
    else:
        aside = dict.fromkeys(chosen, reason) | table.set_aside
    if aside == table.set_aside:
        raise ValidationError({"places": _("This would change nothing.")})
    return tables.revise(table, {"set_aside": aside}, "peak_table.corrected", actor, reason)


def export_peaks(*, actor: User, table: PeakTable) -> Iterator[str]:
    audit.record("peak_table.exported", table, actor=actor, case=table.case)
    header = ["channel", "dye", "scan", "centre", "height", "size_bp", "probability", "locus", "allele", "flags"]
    rows = (
        [
            *(peak.channel, table.dyes[peak.channel - 1]["label"], peak.scan, round(peak.centre, 2)),
            *(round(peak.height, 1), peak.size_bp and round(peak.size_bp, 2), round(peak.probability, 4)),
            *(peak.locus, peak.allele, " ".join(peak.flags), row.set_aside, table.simulated),
        ]
        for row in rows_of(table)
        for peak in [row.peak]
    )
    return csv_lines([*header, "set_aside", "simulated"], rows)
