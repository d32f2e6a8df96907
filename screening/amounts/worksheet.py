"""A sequence as the arithmetic takes it. It passes no gate: a sample's bracket does not depend on who is looking."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from casework import registry
from casework.models import Run
from casework.selectors.runs import in_injection_order
from chemometrics.quantitation import Injection, units
from chemometrics.quantitation.injections import peaks_of
from chemometrics.tables.names import name_key
from screening.amounts.models import Standard

StandardKey = tuple[int, str]
"""A file's id, and a compound's `name_key`."""


def peaks_for(runs: Sequence[Run]) -> dict[int, registry.Peaks]:
    return {run: peaks for read in registry.peaks for run, peaks in read(runs).items()}


def compounds_in(peaks: Iterable[registry.Peaks]) -> list[str]:
    """The targets that could be measured."""
    targets = (target for one in peaks for target in one.recipe["targets"])
    return list(dict.fromkeys(target["name"] for target in targets if target["role"] == "target"))


def newest_standards(sequence_id: int) -> dict[StandardKey, Standard]:
    """Withdrawn ones too."""
    newest = Standard.objects.filter(run__sequence=sequence_id, successor=None).select_related("run").order_by("id")
    return {(standard.run.file_id, name_key(standard.compound)): standard for standard in newest}


@dataclass(frozen=True)
class Assay:
    """One compound under one method version: its injections in their order, and the standard behind each run."""

    method: int
    compound: str
    unit: str
    injections: list[Injection]
    standards: Mapping[int, Standard]

    def of_role(self, role: str) -> list[Injection]:
        return [injection for injection in self.injections if injection.role == role]


class Worksheet:
    def __init__(self, sequence_id: int) -> None:
        self.sequence_id = sequence_id
        self.standards = {key: one for key, one in newest_standards(sequence_id).items() if not one.withdrawn}

    @cached_property
    def runs(self) -> dict[int, Run]:
        """Those that stand, and any standard that was voided, since a report must tell of that."""
        stated = {file for file, _compound in self.standards}
        runs = Run.objects.filter(sequence=self.sequence_id, moved_to=None).select_related(
            "file", "sample__seizure__case"
        )
        standing = {run.file_id for run in runs if not run.voided_at}
        return {run.pk: run for run in runs if not run.voided_at or run.file_id in stated - standing}

    @cached_property
    def peaks(self) -> dict[int, registry.Peaks]:
        return peaks_for(list(self.runs.values()))

    @cached_property
    def order(self) -> list[Run]:
        return in_injection_order([self.runs[pk] for pk in self.peaks])

    @property
    def order_is_known(self) -> bool:
        return any(all(getattr(run, name) is not None for run in self.order) for name in ("position", "acquired_at"))

    @cached_property
    def assays(self) -> list[Assay]:
        """One for each compound that has a standard among the extracted runs."""
        wanted = {
            (self.peaks[run.pk].method, name): None
            for run in (self.order if self.standards else ())
            for name in compounds_in([self.peaks[run.pk]])
            if self._standard(run, name)
        }
        return [self._assay(method, compound) for method, compound in wanted]

    def assay(self, method: int, compound: str) -> Assay | None:
        return next((one for one in self.assays if (one.method, one.compound) == (method, compound)), None)

    def sources(self, injections: Iterable[Injection]) -> dict[str, dict[str, Any]]:
        """By the run's id, what it takes to extract each again."""
        return {
            str(one.run): {"file": self.runs[one.run].file.sha256, **self.peaks[one.run].steps} for one in injections
        }

    def _standard(self, run: Run, compound: str) -> Standard | None:
        return None if run.sample_id else self.standards.get((run.file_id, name_key(compound)))

    def _assay(self, method: int, compound: str) -> Assay:
        # A file that was filed twice is still one injection.
        runs = list(
            {(run.file_id, run.sample_id): run for run in self.order if self.peaks[run.pk].method == method}.values()
        )
        targets = self.peaks[runs[0].pk].recipe["targets"]
        place, roles = [target["name"] for target in targets].index(compound), [target["role"] for target in targets]
        standards = {run.pk: standard for run in runs if (standard := self._standard(run, compound))}
        unit = min(standards.values(), key=lambda one: (one.role != Standard.Role.CALIBRANT, one.run_id)).unit
        injections = []
        for run in runs:
            peaks, standard = self.peaks[run.pk], standards.get(run.pk)
            both = peaks_of(peaks.compounds, roles, place)
            set_aside = (
                f"Its run was voided: {run.void_reason}"
                if run.voided_at
                else "An analyst rejected its profile." * peaks.rejected
            )
            if standard:
                role: Any = standard.role
                nominal = units.converted(standard.concentration, standard.unit, unit)
                excluded = f"Excluded by an analyst: {standard.reason}" if standard.excluded else set_aside
                injections.append(Injection(run.file_name, role, *both, nominal, excluded, run.pk))
            elif run.role == Run.Role.SAMPLE:
                injections.append(Injection(run.file_name, "sample", *both, None, set_aside, run.pk))
            elif run.role == Run.Role.BLANK and not (run.sample_id or run.voided_at):
                injections.append(Injection(run.file_name, "blank", *both, run=run.pk))
        return Assay(method, compound, unit, injections, standards)
