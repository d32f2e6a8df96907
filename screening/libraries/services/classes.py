"""Class compounds, and give them their legal schedule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.conf import settings
from django.core.files import File
from django.db import transaction

from casework.files import evidence
from casework.models import User
from casework.services import audit
from casework.services.permissions import require_analyst
from chemometrics.tables import csv_lines
from chemometrics.tables.names import name_key
from chemometrics.tables.problems import Problems, quoted
from screening.libraries.class_table import ClassRow, read_classes
from screening.libraries.models import Classification, CompoundClass, Library, LibraryEntry
from screening.libraries.selectors import classifications, current_versions, with_classes


@dataclass(frozen=True)
class Classing:
    """`unmatched` are in no library under that name: they count for a suspect or a later entry that has it."""

    changed: list[Classification]
    unchanged: int
    unmatched: list[str]
    other_names: list[tuple[str, str]]


@transaction.atomic
def class_compound(*, actor: User, name: str, compound_class: str, schedule: str | None = None) -> Classification:
    """Without a `schedule`, it keeps the one that it has."""
    require_analyst(actor)
    name = " ".join(name.split())
    old = classifications(actor).filter(name__iexact=name).first()
    schedule = (old.schedule if old else "") if schedule is None else schedule.strip()
    if old and (old.compound_class, old.schedule) == (compound_class, schedule):
        return old
    new = Classification(name=name, compound_class=compound_class, schedule=schedule, created_by=actor)
    audit.create("compound.classed", new, actor=actor)
    return new


@transaction.atomic
def class_from_table(*, actor: User, file: File, preview: bool = False) -> Classing:
    """A row also classes the library entries with its CAS number or InChIKey, or else with its name as a synonym."""
    require_analyst(actor)
    rows = read_classes(evidence.table_bytes(file), settings.LEGACY_ENCODING)
    by_name, unmatched = _matched(rows)
    known = {old.name.upper(): old for old in classifications(actor)}
    changed = []
    for name, row in by_name.items():
        old = known.get(name.upper())
        schedule = (old.schedule if old else "") if row.schedule is None else row.schedule
        if not old or (old.compound_class, old.schedule) != (row.compound_class, schedule):
            changed.append(Classification(name=name, compound_class=row.compound_class, schedule=schedule))
    if changed and not preview:
        file.seek(0)
        stored = evidence.store(file)
        for new in changed:
            new.file, new.created_by = stored, actor
        Classification.objects.bulk_create(changed, batch_size=2000)
        after = {"file": evidence.clean_name(file.name), "compounds": len(changed)}
        audit.record("compounds.classed", stored, actor=actor, after=after)
    others = [(row.name, name) for name, row in by_name.items() if name_key(name) != name_key(row.name)]
    return Classing(changed, len(by_name) - len(changed), unmatched, others)


def _matched(rows: Sequence[ClassRow]) -> tuple[dict[str, ClassRow], list[str]]:
    """The row for each name as the libraries spell it. One that names a compound comes before one that implies it."""
    spelt: dict[str, set[str]] = defaultdict(set)
    synonyms: dict[str, set[str]] = defaultdict(set)
    numbered: dict[str, set[str]] = defaultdict(set)
    for name, others, *numbers in LibraryEntry.objects.values_list("name", "synonyms", "cas", "inchikey").iterator():
        spelt[name_key(name)].add(name)
        for other in filter(None, others.split("\n")):
            synonyms[name_key(other)].add(name)
        for number in filter(None, numbers):
            numbered[number].add(name)
    named = {name.upper(): (name, row) for row in rows for name in (row.name, *sorted(spelt[name_key(row.name)]))}
    implied: dict[str, tuple[str, ClassRow]] = {}
    problems, unmatched = Problems(), []
    for row in rows:
        names = spelt[name_key(row.name)] | numbered[row.cas] | numbered[row.inchikey]
        # A street name can be the synonym of several compounds, and then says nothing.
        if not names and len(set(map(name_key, by_synonym := synonyms[name_key(row.name)]))) == 1:
            names = by_synonym
        unmatched += [] if names else [row.name]
        for name in sorted(name for name in names if name.upper() not in named):
            first = implied.setdefault(name.upper(), (name, row))[1]
            if (first.compound_class, first.schedule) != (row.compound_class, row.schedule):
                problems.add(row.number, None, f"Row {first.number} says otherwise of the entry {quoted(name)}.")
    problems.raise_if_any()
    return dict((named | implied).values()), unmatched


def export_classes(*, actor: User) -> Iterator[str]:
    """Every compound of the libraries and every one that is classed, as a table to fill in and load again."""
    rows = {row.name.upper(): [row.name, row.compound_class, row.schedule] for row in classifications(actor)}
    for version in current_versions().filter(library__in=Library.objects.visible_to(actor)):
        for name, own in with_classes(version.entries).values_list("name", "classed_as"):
            rows.setdefault(name.upper(), [name, "" if own == CompoundClass.UNCLASSIFIED else own, ""])
    return csv_lines(["name", "class", "schedule"], (row for _key, row in sorted(rows.items())))
