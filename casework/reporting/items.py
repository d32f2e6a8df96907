"""The sections that every report has: its items with their custody, and its files."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from casework.models import CustodyEntry, EvidenceFile, Item, Run, Sample
from casework.registry.sections import Block, Facts, Heading, Paragraph, Scope, Section, Table, Traced
from casework.selectors.custody import Custody, custodies
from casework.templatetags.pages import moment


def custodies_in(scope: Scope) -> list[Custody]:
    seizures = {sample.seizure_id for sample in scope.samples}
    return custodies(Item.objects.filter(Q(sample__in=scope.samples) | Q(seizure__in=seizures, sample=None)))


def items_section(scope: Scope, chains: Sequence[Custody]) -> Section:
    by_thing = {chain.item.thing: chain for chain in chains if chain.entries}
    blocks: list[Block] = []
    basis, without = {}, []
    for sample in scope.samples:
        own = [by_thing[thing] for thing in (sample.seizure, sample) if thing in by_thing]
        facts = _facts(sample)
        basis[f"Sample {sample.pk}"] = "; ".join(f"{value}" for _name, value in [("", sample.reference), *facts])
        blocks += [Heading(_("Sample %s") % sample), Facts([*facts, *_receipt(own)])]
        if not own:
            without.append(str(sample))
    reservations = [_("No chain of custody is recorded here for %s.") % ", ".join(without)] if without else []
    for chain in by_thing.values():
        named = {"item": chain.item, "thing": chain.item.thing}
        title = (
            _("Custody of sample %(thing)s, item %(item)s")
            if chain.item.sample_id
            else _("Custody of seizure %(thing)s, item %(item)s")
        )
        header = [_("No."), _("When"), _("What"), _("Who"), _("Where"), _("Seal"), _("Condition and notes")]
        blocks += [Heading(title % named), Table(header, [_row(entry, chain) for entry in chain.entries])]
        blocks += [Paragraph(gap) for gap in chain.gaps]
        basis |= {f"Custody entry {e}": "corrected" if e.pk in chain.corrected else "stands" for e in chain.entries}
        if chain.gaps:
            reservations.append(_("The chain of custody of %s has gaps, which are set out with it.") % chain.item.thing)
    return Section(_("The items and their custody"), (), blocks, basis, reservations=reservations)


def in_short(samples: Sequence[Sample]) -> Iterator[tuple[str, str]]:
    for sample in samples:
        seizure = sample.seizure
        seized = _("seized %s") % seizure.seized_on if seizure.seized_on else ""
        parts = (sample.description or seizure.form, seized, seizure.place)
        yield _("Sample %s") % sample, ", ".join(filter(None, parts)) or _("Not described")


def _facts(sample: Sample) -> list[tuple[str, str]]:
    seizure = sample.seizure
    rows = [
        (_("Case and seizure"), f"{seizure.case}, {seizure}"),
        (_("Description"), ", ".join(filter(None, (sample.description, seizure.form)))),
        (_("Suspected drug"), seizure.suspected_drug),
        (_("Seized"), ", ".join(filter(None, (str(seizure.seized_on or ""), seizure.place, seizure.agency)))),
        (_("Quantity and packaging"), ", ".join(filter(None, (seizure.amount, seizure.packaging)))),
        (_("Seal at seizure"), seizure.seal),
        (_("Voided"), f"{moment(sample.voided_at)}: {sample.void_reason}" if sample.voided_at else ""),
    ]
    return [(name, value) for name, value in rows if value]


def _receipt(chains: Sequence[Custody]) -> list[tuple[str, str]]:
    receipt = next((chain.receipt for chain in chains if chain.receipt), None)
    return [
        (_("Received"), moment(receipt.at) if receipt else _("Not recorded")),
        (_("Condition on receipt"), (receipt and receipt.condition) or _("Not recorded")),
    ]


def _row(entry: CustodyEntry, chain: Custody) -> list[str | Traced]:
    notes = [entry.condition, entry.note]
    if entry.recorded_at - entry.at > timedelta(days=1):
        notes.append(_("Recorded later, %s.") % moment(entry.recorded_at))
    if entry.corrects:
        named = {"number": entry.corrects.number, "who": entry.recorded_by, "reason": entry.reason}
        notes.append(_("Corrects no. %(number)s (%(who)s): %(reason)s") % named)
    if entry.pk in chain.corrected:
        notes.append(_("CORRECTED by a later entry."))
    who = f"{entry.by} → {entry.receiver}" if entry.receiver else str(entry.by)
    return [
        Traced(str(entry.number), chain.item.get_absolute_url()),
        moment(entry.at),
        str(entry.get_kind_display()),
        "\n".join(filter(None, (who, entry.party))),
        entry.place,
        entry.seal,
        "\n".join(filter(None, notes)),
    ]


def files_of(runs: Sequence[Run], chains: Sequence[Custody]) -> list[tuple[EvidenceFile, str]]:
    attached = [file for chain in chains for entry in chain.entries for file in entry.attachments.all()]
    return [*((run.file, run.file_name) for run in runs), *((file.file, file.file_name) for file in attached)]


def files_section(runs: Sequence[Run], chains: Sequence[Custody]) -> Section:
    blocks: list[Block] = [
        Paragraph(_("A file's SHA-256 is its fingerprint: a copy that gives the same one is the same, byte for byte."))
    ]
    for run in runs:
        facts: list[tuple[str, str | Traced]] = [
            (_("Run of %s") % (run.sample or run.get_role_display()), Traced(run.file_name, run.get_absolute_url())),
            (_("Measured; uploaded"), f"{_when(run.acquired_at)}; {_when(run.uploaded_at)}, {run.uploaded_by}"),
            ("SHA-256", Traced(run.file.sha256, reverse("download-run", args=[run.pk]))),
        ]
        blocks.append(Facts(facts))
    for entry in (entry for chain in chains for entry in chain.entries):
        for attached in entry.attachments.all():
            name = Traced(attached.file_name, reverse("attachment", args=[attached.pk]))
            blocks.append(Facts([(_("With entry %s") % entry, name), ("SHA-256", attached.file.sha256)]))
    return Section(_("Files"), (), blocks, {f"Run {run.pk}": f"of sample {run.sample_id}" for run in runs})


def _when(value: datetime | None) -> str:
    return moment(value) if value else _("time not in the file")
