"""The report's section on electropherograms: the tables that an analyst has accepted."""

from django.utils.translation import gettext as _

from casework.reporting.sections import Block, Cell, Facts, Finding, Heading, Paragraph, Scope, Section, Table, Traced
from casework.templatetags.pages import probability
from chemometrics.electropherograms import Peak
from chemometrics.electropherograms.alleles import MAIN_SHARE
from screening.electropherograms import wording
from screening.electropherograms.models import PeakTable
from screening.electropherograms.selectors import Summary, rows_of, summary_of, tables_for


def compose(scope: Scope) -> Section | None:
    if not scope.personal:
        return None
    accepted = tables_for(scope.user).filter(run__sample__in=scope.samples, state=PeakTable.State.ACCEPTED)
    tables = [table for table in accepted.order_by("run__sample", "run") if not table.is_ladder]
    if not tables:
        return None
    findings, reservations = [], []
    blocks: list[Block] = [Paragraph(f"{_method()} {wording.SCOPE}")]
    for table in tables:
        summary = summary_of(table)
        title = _("Electropherogram of sample %s") % table.run.sample + (_(" (simulated)") if table.simulated else "")
        statement = Paragraph(f"{wording.answer(table, summary)} {wording.SCOPE}", url=table.get_absolute_url())
        findings.append(Finding(title, [statement]))
        blocks += [Heading(title), *_blocks(table, summary)]
        notes = [*table.warnings, table.naming_note]
        if summary.off_scale:
            notes.append(_("Some peaks are off scale, so their heights are too low."))
        reservations += [f"{title}: {note}" for note in notes if note]
    # A ladder that was filed under a sample would speak of a sample outside the report.
    ladders = {table.ladder.run for table in tables if table.ladder and not table.ladder.run.sample_id}
    return Section(
        title=_("DNA electropherograms"),
        findings=findings,
        blocks=blocks,
        basis={str(table): table.state for table in tables},
        runs=[*(table.run for table in tables), *sorted(ladders, key=lambda run: run.pk)],
        reservations=reservations,
        disclosed={
            str(table): {name: getattr(table, name) for name in ("sizing", "peaks", "set_aside", "software_version")}
            | {"ladder": table.ladder and table.ladder.loci}
            for table in tables
        },
    )


def _method() -> str:
    return _(
        "Each peak has the probability that it is a peak and not noise; that is no probability that it is an allele. "
        "Peaks over 0.5 are listed. Where a ladder named them, only those of at least %(share)d %% of their locus's "
        "tallest are, and possible pull-up is left out."
    ) % {"share": round(100 * MAIN_SHARE)}


def _blocks(table: PeakTable, summary: Summary) -> list[Block]:
    def row(place: str, peak: Peak) -> list[Cell]:
        size = "—" if peak.size_bp is None else f"{peak.size_bp:.2f}"
        chance = Traced(probability(peak.probability), table.get_absolute_url())
        return [place, peak.allele or "—", size, f"{peak.height:,.0f}", chance, wording.flags_of(peak)]

    rows = [] if summary.loci else [row(_("Dye %d") % peak.channel, peak) for peak in summary.peaks]
    for name, peaks in summary.loci.items():
        rows += [row(name, peak) for peak in peaks] or [[name, "—", "—", "—", "—", _("no peak")]]
    review = table.reviews.select_related("analyst").first()
    facts: list[tuple[str, Cell]] = [
        (_("Run"), Traced(str(table.run), table.run.get_absolute_url())),
        (_("Size standard"), wording.sizing_of(table)),
        (_("Kit"), str(table.kit) if table.ladder else _("None: no alleles are named")),
        (_("Accepted by"), str(review.analyst) if review else "—"),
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
