"""The report's section on electropherograms: the tables that an analyst has accepted, and those that await one."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext as _

from casework.models import Sample, User
from casework.registry.sections import (
    Block,
    Cell,
    Conclusion,
    Facts,
    Finding,
    Heading,
    Offer,
    Paragraph,
    Scope,
    Section,
    Table,
    Traced,
    Undecided,
)
from casework.reporting.people import name_of
from chemometrics.electropherograms import Peak
from chemometrics.electropherograms.alleles import MAIN_SHARE
from screening.electropherograms import wording
from screening.electropherograms.models import PeakTable
from screening.electropherograms.recomputing import SECTION, cells
from screening.electropherograms.selectors import Summary, rows_of, summary_of, tables_for


def compose(scope: Scope) -> Section | None:
    standing = _standing(scope.user, scope.samples) if scope.personal else []
    if not standing:
        return None
    tables = [table for table in standing if table.state == PeakTable.State.ACCEPTED]
    waiting = [table for table in standing if table not in tables]
    findings, reservations = [], []
    blocks: list[Block] = [Paragraph(f"{_method()} {wording.SCOPE}")]
    for table in tables:
        summary, title = summary_of(table), _title(table)
        statement = Paragraph(f"{wording.answer(table, summary)} {wording.SCOPE}", url=table.get_absolute_url())
        findings.append(Finding(title, [statement]))
        blocks += [Heading(title), *_blocks(table, summary)]
        notes = [*table.warnings, table.naming_note]
        if summary.off_scale:
            notes.append(_("Some peaks are off scale, so their heights are too low."))
        reservations += [f"{title}: {note}" for note in notes if note]
    for table in waiting:
        lead = _("Not evaluated.")
        text = _("No analyst has reviewed the run %s, and this report says nothing of its peaks.") % table.run
        said = Paragraph(f"{lead} {text}", url=table.get_absolute_url(), lead=lead)
        findings.append(Finding(_title(table), [said], "open"))
    reviews = {table: review for table in tables if (review := table.reviews.select_related("analyst").first())}
    ladders = {table.ladder.run for table in tables if table.ladder and _shows_ladder(table)}
    return Section(
        title=_("DNA electropherograms"),
        findings=findings,
        blocks=blocks,
        basis={str(table): table.state for table in tables},
        runs=[*(table.run for table in tables), *sorted(ladders, key=lambda run: run.pk)],
        reservations=reservations,
        disclosed={str(table): _disclosed(table) for table in tables},
        conclusions=[Conclusion(str(table), _title(table), review.at) for table, review in reviews.items()],
        undecided=[Undecided(f"{SECTION} {one.run_id}", _title(one), one.get_absolute_url()) for one in waiting],
        analysts=[review.analyst for review in reviews.values()],
        quotations=[reason for table in tables for reason in table.set_aside.values()],
    )


def offers(user: User, samples: Sequence[Sample]) -> list[Offer]:
    return [
        Offer(
            SECTION, pk, _("Electropherogram: %s") % table.get_state_display(), table.get_absolute_url(), personal=True
        )
        for table in _standing(user, samples)
        if (pk := table.run.sample_id)
    ]


def _standing(user: User, samples: Sequence[Sample]) -> list[PeakTable]:
    states = (PeakTable.State.ACCEPTED, PeakTable.State.UNREVIEWED)
    tables = tables_for(user).filter(run__sample__in=samples, state__in=states).order_by("run__sample", "run")
    return [table for table in tables if not table.is_ladder]


def _title(table: PeakTable) -> str:
    return _("Electropherogram of sample %s") % table.run.sample + (_(" (simulated)") if table.simulated else "")


def _shows_ladder(table: PeakTable) -> bool:
    """A ladder that was filed under a sample would speak of a sample outside the report."""
    return table.ladder is not None and not table.ladder.run.sample_id


def _disclosed(table: PeakTable) -> dict[str, Any]:
    stored = {name: getattr(table, name) for name in ("sizing", "peaks", "set_aside")}
    named: dict[str, Any] = {"ladder": None}
    if ladder := table.ladder:
        run = {
            "ladder_run": _origin(ladder.run.peak_tables.defer("centre_probabilities").latest("revision")),
            "kit": asdict(ladder.kit.definition),
        }
        named = {"ladder": ladder.loci, "ladder_standard": ladder.standard} | (run if _shows_ladder(table) else {})
    return stored | named | _origin(table) | {"title": _title(table)}


def _origin(table: PeakTable) -> dict[str, Any]:
    return {"file": table.run.file.sha256} | {
        key: getattr(table, key) for key in ("software_version", "standard_choice")
    }


def _method() -> str:
    return _(
        "Each peak has the probability that it is a peak and not noise; that is no probability that it is an allele. "
        "Peaks over 0.5 are listed. Where a ladder named them, only those of at least %(share)d %% of their locus's "
        "tallest are, and possible pull-up is left out."
    ) % {"share": round(100 * MAIN_SHARE)}


def _blocks(table: PeakTable, summary: Summary) -> list[Block]:
    def row(place: str, peak: Peak) -> list[Cell]:
        *figures, chance = cells(peak)
        return [place, *figures, Traced(chance, table.get_absolute_url()), wording.flags_of(peak)]

    rows = [] if summary.loci else [row(_("Dye %d") % peak.channel, peak) for peak in summary.peaks]
    for name, peaks in summary.loci.items():
        rows += [row(name, peak) for peak in peaks] or [[name, "—", "—", "—", "—", _("no peak")]]
    review = table.reviews.select_related("analyst").first()
    facts: list[tuple[str, Cell]] = [
        (_("Run"), Traced(str(table.run), table.run.get_absolute_url())),
        (_("Size standard"), wording.sizing_of(table)),
        (_("Kit"), str(table.kit) if table.ladder else _("None: no alleles are named")),
        *([(_("Dropped as pull-up or spikes"), str(len(table.dropped)))] if table.dropped else []),
        (_("Accepted by"), name_of(review.analyst) if review else "—"),
    ]
    header = [_("Locus"), _("Allele"), _("Size (bp)"), _("Height (RFU)"), _("Probability"), _("Remark")]
    aside = [
        Paragraph(
            _("Set aside by the analyst: the peak of %(height).0f RFU in dye %(dye)d at scan %(scan)d. %(reason)s")
            % {"height": one.peak.height, "dye": one.peak.channel, "scan": one.peak.scan, "reason": one.set_aside}
        )
        for one in rows_of(table)
        if one.set_aside
    ]
    return [Facts(facts), *([Table(header, rows, numbers=(2, 3, 4))] if rows else []), *aside]
