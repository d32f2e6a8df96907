"""Register many samples at once, from the rows of a table: all of them or none."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

from django.conf import settings
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File
from django.db import models, transaction
from django.utils.translation import gettext as _

from casework.database.copying import insert_many
from casework.database.locks import Lock, hold_until_commit
from casework.files import evidence
from casework.models import Case, Sample, Seizure, User
from casework.selectors.naming import CaseNames
from casework.services import audit
from casework.services.cases import create_case
from casework.services.permissions import require_officer
from chemometrics.tables import Problem, TableError, read_seizures

M = TypeVar("M", bound=models.Model)
COLUMN_OF = {"title": "case_title", "known_source": "source"}


@dataclass(frozen=True)
class Entry:
    """One row: where a sample belongs, and what is said of its seizure."""

    row: int
    case: str
    seizure: str
    sample: str = ""
    case_title: str = ""
    known_source: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    case_agency: str = ""


class Registration:
    """Works out which records a table's rows name and which are new. Nothing is written before `save`."""

    def __init__(self, actor: User, entries: Sequence[Entry]) -> None:
        self.actor = actor
        self.problems: list[Problem] = []
        self.new_cases: list[Case] = []
        self.new_seizures: list[Seizure] = []
        self.new_samples: list[Sample] = []
        self.marked: list[Sample] = []
        self._names = CaseNames(actor, (entry.case for entry in entries))
        self._cases: dict[tuple[str, ...], Case] = {}
        self._loaded: dict[int, Case] = {}
        # A case that is not saved yet cannot be a key, so its `id()` stands for it.
        self._seizures: dict[tuple[int, str], Seizure] = {}
        self._samples: dict[tuple[int, str, str], Sample] = {}
        for entry in entries:
            self._case(entry)
        self._load_existing()
        self.samples = [self._sample(entry) for entry in entries]

    def save(self, *, source: dict[str, Any]) -> None:
        """Write what is new. Each case gets one event, which lists its new records and names the table."""
        for case in self.new_cases:
            case.pk = create_case(actor=self.actor, reference=case.reference, title=case.title, agency=case.agency).pk
            case._state.adding = False
        insert_many(self.new_seizures)
        insert_many(self.new_samples)
        Sample.objects.bulk_update(self.marked, ["known_source"], batch_size=1000)
        added: dict[Case, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for seizure in self.new_seizures:
            added[seizure.case]["seizures"].append([seizure.pk, seizure.reference])
        for sample in self.new_samples:
            added[sample.case]["samples"].append([sample.pk, sample.reference])
        for sample in self.marked:
            added[sample.case]["known_sources"].append([sample.pk, sample.known_source])
        audit.append(
            [
                audit.event("case.table_registered", case, actor=self.actor, case=case, after={**source, **records})
                for case, records in added.items()
            ]
        )
        marked: dict[str, Any] = {"actor": self.actor, "before": {"known_source": ""}}
        audit.append(
            [
                audit.event("sample.changed", one, case=one.case, after={"known_source": one.known_source}, **marked)
                for one in self.marked
            ]
        )

    def _load_existing(self) -> None:
        seizures = {}
        for seizure in Seizure.objects.filter(case__in=self._loaded, voided_at=None).iterator(5000):
            seizure.case = self._loaded[seizure.case_id]
            seizures[seizure.pk] = self._seizures[id(seizure.case), seizure.reference.upper()] = seizure
        for sample in Sample.objects.filter(seizure__case__in=self._loaded, voided_at=None).iterator(5000):
            sample.seizure = seizure = seizures[sample.seizure_id]
            self._samples[id(seizure.case), seizure.reference.upper(), sample.reference.upper()] = sample

    def _case(self, entry: Entry) -> Case:
        seized_by = entry.details.get("agency", "")
        key = (entry.case.upper(), entry.case_agency.upper(), seized_by.upper())
        if key not in self._cases:
            try:
                case = self._names.find(entry.case, entry.case_agency, seized_by) or self._new_case(entry)
            except ValidationError as refusal:
                self.problems.append(Problem(entry.row, "case", " ".join(refusal.messages)))
                case = Case(reference=entry.case)
            self._cases[key] = self._changeable(case) if case.pk else case
        return self._cases[key]

    def _new_case(self, entry: Entry) -> Case:
        reference, agency = self._names.split(entry.case, entry.case_agency)
        case = self._new(
            Case, entry, {"reference": reference, "agency": agency, "title": entry.case_title or reference}
        )
        self._names.add(case)
        self.new_cases.append(case)
        return case

    def _changeable(self, case: Case) -> Case:
        if case.pk not in self._loaded:
            self._loaded[case.pk] = case
            try:
                require_officer(self.actor, case)
            except PermissionDenied as refusal:
                self.problems.append(Problem(None, "case", f"{case}: {refusal}"))
        return self._loaded[case.pk]

    def _seizure(self, entry: Entry) -> Seizure:
        key = (id(self._case(entry)), entry.seizure.upper())
        stated = {name: value for name, value in entry.details.items() if value not in (None, "")}
        if key not in self._seizures:
            values = {"reference": entry.seizure, **stated}
            self._seizures[key] = self._new(Seizure, entry, values, case=self._case(entry), registered_by=self.actor)
            self.new_seizures.append(self._seizures[key])
        seizure = self._seizures[key]
        for name, value in stated.items():
            known = getattr(seizure, name)
            if known in (None, "") and seizure.pk is None:
                self._check(Seizure, entry, name, value)
                setattr(seizure, name, value)
            elif known != value:
                has = f"has “{known}”" if known not in (None, "") else "has nothing"
                message = f"“{value}” differs: seizure {seizure} {has} here. Correct the table or the seizure."
                self.problems.append(Problem(entry.row, name, message))
        return seizure

    def _sample(self, entry: Entry) -> Sample | None:
        seizure = self._seizure(entry)
        if not entry.sample:
            return None
        key = (id(self._case(entry)), entry.seizure.upper(), entry.sample.upper())
        if key not in self._samples:
            values = {"reference": entry.sample, "known_source": entry.known_source}
            self._samples[key] = self._new(
                Sample, entry, values, seizure=seizure, match_key=Sample.key_of(entry.sample)
            )
            self.new_samples.append(self._samples[key])
        sample = self._samples[key]
        if entry.known_source and entry.known_source != sample.known_source:
            if sample.known_source:
                message = _("Sample %(sample)s is already marked as from “%(known_source)s”.") % {
                    "sample": sample,
                    "known_source": sample.known_source,
                }
                self.problems.append(Problem(entry.row, "source", message))
            else:
                self._check(Sample, entry, "known_source", entry.known_source)
                sample.known_source = entry.known_source
                self.marked += [sample] if sample.pk else []
        return sample

    def _new(self, model: type[M], entry: Entry, values: dict[str, Any], **given: Any) -> M:
        for name, value in values.items():
            self._check(model, entry, name, value)
        return model(**values, **given)

    def _check(self, model: type[models.Model], entry: Entry, name: str, value: Any) -> None:
        column = model._meta.model_name if name == "reference" else COLUMN_OF.get(name, name)
        model_field: Any = model._meta.get_field(name)
        try:
            model_field.run_validators(value)
        except ValidationError as error:
            self.problems.append(Problem(entry.row, column, " ".join(error.messages)))


@transaction.atomic
def register_table(*, actor: User, file: File, preview: bool = False) -> Registration:
    """Register the seizures and samples of a table. Rows that are registered already are left as they are."""
    require_officer(actor)
    entries = []
    for row in read_seizures(evidence.table_bytes(file), legacy_encoding=settings.LEGACY_ENCODING):
        details = asdict(row)
        place: dict[str, Any] = {
            name: details.pop(name) or "" for name in ("row", "case", "seizure", "sample", "case_title", "case_agency")
        }
        entries.append(Entry(**place, details=details))
    hold_until_commit(Lock.REGISTER)
    registration = Registration(actor, entries)
    if registration.problems:
        raise TableError(registration.problems)
    if not preview:
        registration.save(source={"table_sha256": evidence.store(file).sha256})
    return registration
