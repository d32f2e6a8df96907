"""What a bulletin on a batch or a period says."""

from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from casework.models import Case, User
from casework.registry.sections import Block, Facts, Paragraph, Picture, Section, Series, Table
from intelligence.filters import Scope
from intelligence.models import Batch, Decision, Membership
from intelligence.plots.trends import every_month
from intelligence.quantities import in_words, totals
from intelligence.selectors import assays
from intelligence.selectors.batches import outlines
from intelligence.selectors.dossier import Dossier
from intelligence.selectors.trends import Tally, Trends

MOST_ROWS = 200
MOST_GROUPS = 20


@dataclass(frozen=True)
class Bulletin:
    """`cases` are those that it may tell of, as far as they are restricted."""

    title: str
    subtitle: str
    sections: list[Section]
    simulated: bool
    cases: list[Case]


def caveat() -> str:
    return _(
        "This is intelligence, not evidence. It points to lines of enquiry, no reviewer has approved it, and it must "
        "not be put before a court. Samples can fall into one batch by chance, and a shared batch does not show that "
        "people know each other. For evidence, ask the laboratory for a report on the samples."
    )


def on_batch(reader: User, batch: Batch) -> Bulletin:
    dossier = Dossier(reader, batch)
    outline, cases = dossier.outline, dossier.cases(len(dossier.outline.case_ids))
    named = {case.pk: case for case, _count in cases}
    basis = _("likelihood ratios") if dossier.validated else _("a similarity that has not been validated")
    facts = [
        (_("Size"), _("Samples: %(samples)s. Seizures: %(seizures)s. Cases: %(cases)s.") % _counts(dossier)),
        (_("First seized"), _day(outline.first_seized)),
        (_("Last seized"), _day(outline.last_seized)),
        (_("Quantity seized"), dossier.quantity_in_words or "—"),
        (_("Of that, in seizures with other material"), dossier.mixed_in_words),
        (_("Seizures with no quantity"), str(dossier.unweighed or "")),
        (_("Suspected drug"), _listed(outline.drugs)),
        (_("Agencies"), _listed(dossier.agencies)),
        (_("Places"), _listed(dossier.places)),
        (_("Median purity, as base"), assays.in_words(dossier.purities)),
        (_("Cutting agents confirmed"), _listed(f"{name} ({count})" for name, count in dossier.agent_counts)),
        (
            _("Grouping"),
            f"{outline.state_in_words}. "
            + _("By %(basis)s, under %(method)s.") % {"basis": basis, "method": batch.method},
        ),
        (_("Pairs that are linked"), f"{100 * dossier.cohesion.density:.0f} %"),
        (_("Candidates, not counted"), str(dossier.listed(Membership.State.CANDIDATE).count() or "")),
        (_("Quality"), _("The profile of at least one sample has a quality flag.") if outline.flagged else ""),
    ]
    hauls = [
        [
            _day(one.seized_on),
            str(named[one.case]),
            one.reference,
            one.place,
            one.agency,
            in_words(totals([(one.quantity, one.unit)])),
        ]
        for one in dossier.hauls[-MOST_ROWS:]
    ]
    asked = [[str(case), case.title, str(case.contact), str(count)] for case, count in cases[-MOST_ROWS:]]
    notes = dossier.decisions.filter(kind=Decision.Kind.NOTED)[:MOST_GROUPS]
    sections: dict[str, list] = {
        _("In short"): [Paragraph(caveat()), Facts([fact for fact in facts if fact[1]])],
        _("Cases"): _table([_("Case"), _("Title"), _("Whom to ask"), _("Seizures")], asked, [3], len(cases)),
        _("Seizures"): _table(
            [_("Seized"), _("Case"), _("Seizure"), _("Place"), _("Agency"), _("Quantity")],
            hauls,
            [5],
            len(dossier.hauls),
        ),
        _("Profiles"): _profiles(dossier),
        _("Notes"): [Paragraph(f"{note.at:%Y-%m-%d}, {note.author}: {note.text}") for note in notes],
    }
    restricted = [case for case, _count in cases if case.restricted]
    return Bulletin(_("Intelligence bulletin"), str(outline), _sections(sections), outline.simulated, restricted)


def on_period(reader: User, scope: Scope) -> Bulletin:
    drugs, places = Trends(reader, scope), Trends(reader, scope, "place")
    total, months = drugs.total, every_month(drugs.months)
    facts = [
        (_("Seizures"), f"{total.seizures:,}"),
        (_("Quantity seized"), total.quantity_in_words or "—"),
        (_("New batches"), f"{total.new_batches:,}"),
        (_("Cutting agents confirmed"), total.agents_in_words or "—"),
        *([(_("Median purity, as base"), total.assays_in_words)] if total.assays else []),
    ]
    counts = [float(drugs.months.get(month, Tally()).seizures) for month in months]
    chart = Picture(
        "bars", [Series("", [f"{month:%Y-%m}" for month in months], counts)], "", _("Seizures"), _("Seizures by month.")
    )
    by_month = {f"{month:%Y-%m}" if month else _("No date"): tally for month, tally in drugs.months.items()}
    batches = [
        [str(one), _day(one.first_seized), _listed(one.drugs), str(len(one.samples)), str(len(one.case_ids))]
        for one in outlines(reader, drugs.new_batches(2 * MOST_GROUPS))
    ]
    compounds = [
        [one.name, one.label, _day(one.seizure.seized_on), one.seizure.place, str(one.seizure.case)]
        for one in drugs.newcomers(2 * MOST_GROUPS)
    ]
    limits = _("The figures count what this laboratory received and confirmed, not what is on the market.")
    sections: dict[str, list] = {
        _("In short"): [Paragraph(caveat()), Facts(facts), Paragraph(limits)],
        _("By month"): [*([chart] if len(months) > 1 else []), *_tallies(_("Month"), by_month, MOST_ROWS, newest=True)],
        _("By drug"): _tallies(_("Suspected drug"), drugs.groups, MOST_GROUPS),
        _("By place"): _tallies(_("Place"), places.groups, MOST_GROUPS),
        _("New batches"): _table(
            [_("Batch"), _("First seized"), _("Drug"), _("Samples"), _("Cases")], batches, [3, 4], total.new_batches
        ),
        _("Compounds seen for the first time"): _table(
            [_("Compound"), _("Class"), _("Seized"), _("Place"), _("Case")], compounds, [], len(compounds)
        ),
    }
    # Even one outside the period can decide what counts as new.
    restricted = list(Case.objects.visible_to(reader).filter(restricted=True))
    return Bulletin(_("Intelligence bulletin"), str(scope), _sections(sections), drugs.simulated, restricted)


def _counts(dossier: Dossier) -> dict[str, str]:
    sizes: dict[str, Sized] = {
        "samples": dossier.outline.samples,
        "seizures": dossier.hauls,
        "cases": dossier.outline.case_ids,
    }
    return {name: f"{len(some):,}" for name, some in sizes.items()}


def _profiles(dossier: Dossier) -> list[Block]:
    if dossier.overlay is None or dossier.overlay[0].absolute:
        return []
    version, profiles = dossier.overlay
    areas = np.nan_to_num([features for _sample, features in profiles])
    ends = np.percentile(100 * areas / areas.sum(axis=1, keepdims=True), [0, 50, 100], axis=0)
    names = (_("Lowest"), _("Median"), _("Highest"))
    series = [Series(name, list(version.feature_names), row.tolist()) for name, row in zip(names, ends, strict=True)]
    caption = _("Each compound's share in %d of the samples.") % len(profiles)
    # xgettext:no-python-format
    return [Picture("bars", series, "", _("% of the summed areas"), caption)]


def _tallies(name: str, tallies: dict[str, Tally], most: int, *, newest: bool = False) -> list[Block]:
    rows = [
        [key, f"{one.seizures:,}", one.quantity_in_words, f"{one.new_batches:,}", one.agents_in_words]
        for key, one in (list(tallies.items())[-most:] if newest else list(tallies.items())[:most])
    ]
    header = [name, _("Seizures"), _("Quantity"), _("New batches"), _("Cutting agents (seizures)")]
    return _table(header, rows, [1, 2, 3], len(tallies))


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], numbers: Sequence[int], whole: int) -> list[Block]:
    cut = _("%(shown)s of %(whole)s are listed.") % {"shown": f"{len(rows):,}", "whole": f"{whole:,}"}
    return [Table(header, rows, numbers), *([Paragraph(cut)] if whole > len(rows) else [])] if rows else []


def _sections(blocks: dict[str, list]) -> list[Section]:
    return [Section(title, (), own, {}) for title, own in blocks.items() if own]


def _listed(texts: Iterable[str]) -> str:
    listed = list(texts)
    return "; ".join(listed[:MOST_GROUPS] + [_("and more")] * (len(listed) > MOST_GROUPS)) or "—"


def _day(day: date | None) -> str:
    return day.isoformat() if day else "—"
