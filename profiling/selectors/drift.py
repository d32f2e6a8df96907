"""Which controls speak for a profile, and the correction for drift that follows from them."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet

from casework.models import Run
from chemometrics import response
from chemometrics.arrays import Floats
from chemometrics.profiles import Profiles
from chemometrics.provenance.instruments import differ, instrument_key
from chemometrics.response import Reference
from chemometrics.tables.names import name_key
from profiling.models import MethodVersion, Profile, ProfileImport, ReferenceState
from profiling.models.profiles import CURRENT
from profiling.selectors.controls import controls_among

MOST_FOR_A_REFERENCE = 500


@dataclass(frozen=True, eq=False)
class Control:
    """`named` says which it is, and which of its compounds are `left_out` as in doubt. Those are NaN in `areas`."""

    named: dict[str, Any]
    sequence: Hashable
    instrument: str
    areas: Floats


def active_state(version: MethodVersion | int) -> ReferenceState | None:
    return ReferenceState.objects.filter(version=version, active=True).first()


def correctable(version: MethodVersion | int) -> QuerySet[Profile]:
    """The standing profiles of samples that have a sequence."""
    placed = Q(run__role=Run.Role.SAMPLE, run__sequence__isnull=False) | Q(imported_as__has_key="sequence")
    return Profile.objects.filter(placed, version=version, state__in=CURRENT)


def control_profiles(version: MethodVersion) -> QuerySet[Profile]:
    """Not those of a run that is filed under a sample: it belongs to a case, and would be disclosed in others."""
    return controls_among(Profile.objects.filter(version=version, sample=None, run__sequence__isnull=False))


def materials(version: MethodVersion) -> Counter[str]:
    """How many controls each material has. Those of imported tables name none."""
    counts = Counter(control_profiles(version).values_list("run__material", flat=True))
    return counts + Counter({"": sum(len(table.controls or ()) for table in _tables(version))})


def fit_reference(version: MethodVersion, material: str) -> Reference:
    """From the newest controls. Raises `InputError` if there are too few."""
    runs = control_profiles(version).filter(run__material__iexact=material).select_related("run").order_by("-run_id")
    controls = [_of_run(version, profile) for profile in runs[:MOST_FOR_A_REFERENCE]]
    controls += [] if material else [control for table in _tables(version) for control in _of_table(version, table)]
    controls = controls[:MOST_FOR_A_REFERENCE]
    sequences = [(control.sequence, instrument_key(control.instrument)) for control in controls]
    return Reference.fit([target.name for target in version.targets], np.array([c.areas for c in controls]), sequences)


def controls_in_force(version: MethodVersion) -> Iterator[Control]:
    """All by which the version's profiles may be corrected."""
    if state := active_state(version):
        runs = control_profiles(version).filter(run__material__iexact=state.material).select_related("run")
        yield from (_of_run(version, profile) for profile in runs.order_by("run_id").iterator(200))
        yield from (control for table in _tables(version) for control in _of_table(version, table))


class Corrector:
    """Works out the corrections of many profiles, each sequence's once. `number` is that of the `ReferenceState`."""

    def __init__(self, version: MethodVersion, reference: Reference | None, material: str = "", number: int = 0):
        self.version, self.reference, self.material, self.number = version, reference, material, number
        self._found: dict[Hashable, dict[str, Any] | None] = {}
        self._imported: dict[int | None, list[Control]] = {}

    @classmethod
    def in_force(cls, version: MethodVersion) -> "Corrector":
        state = active_state(version)
        return cls(version, state.reference, state.material, state.pk) if state else cls(version, None)

    def wanted(self, profile: Profile) -> dict[str, Any] | None:
        """What `Profile.response` should hold, apart from the measured values. None if it is not to be corrected."""
        if self.reference is None or (profile.run and profile.run.role != Run.Role.SAMPLE):
            return None
        instrument, sequence, _ = profile.measured_in
        if sequence and (sequence, instrument) not in self._found:
            controls = [control for control in self._controls(profile) if control.sequence == sequence]
            controls = [control for control in controls if not differ(instrument, control.instrument)]
            self._found[sequence, instrument] = self._from(self.reference, controls)
        return self._found.get((sequence, instrument))

    def is_stale(self, profile: Profile) -> bool:
        return _rests_on(self.wanted(profile)) != _rests_on(profile.response)

    def apply(self, profile: Profile) -> None:
        """To an unsaved profile that holds its areas and limits as measured."""
        if wanted := self.wanted(profile):
            measured = Profiles.listed([(profile.areas, profile.limits)])[0]
            profile.response = wanted | {"areas": as_json(measured.areas), "limits": as_json(measured.limits)}
            profile.areas = (measured.areas / wanted["factors"]).tolist()
            profile.limits = None if profile.limits is None else (measured.limits / wanted["factors"]).tolist()

    def _controls(self, profile: Profile) -> list[Control]:
        if profile.run:
            own = control_profiles(self.version).filter(run__sequence=profile.run.sequence_id)
            own = own.filter(run__material__iexact=self.material).select_related("run").order_by("run_id")
            return [_of_run(self.version, control) for control in own]
        if profile.imported_from_id not in self._imported and profile.imported_from:
            self._imported[profile.imported_from_id] = list(_of_table(self.version, profile.imported_from))
        return self._imported[profile.imported_from_id]

    def _from(self, reference: Reference, controls: Sequence[Control]) -> dict[str, Any] | None:
        # A profile that names no instrument cannot choose between the controls of two.
        if not controls or len({instrument_key(control.instrument) for control in controls} - {""}) > 1:
            return None
        found = response.factors(reference, np.array([control.areas for control in controls]))
        if not found.used.any():
            return None
        return {
            "reference": self.number,
            "version": response.VERSION,
            "controls": [control.named for control, used in zip(controls, found.used, strict=True) if used],
            "factors": found.factors.tolist(),
            "weights": found.weights.tolist(),
        }


def as_json(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def _rests_on(correction: dict[str, Any] | None) -> Any:
    return correction and (correction["reference"], correction["controls"])


def _tables(version: MethodVersion) -> QuerySet[ProfileImport]:
    """An earlier version's too: imported profiles pass on, and their controls with them."""
    tables = ProfileImport.objects.filter(version__method=version.method_id, version__number__lte=version.number)
    return tables.filter(controls__isnull=False, withdrawn_at=None).only("controls")


def _of_run(version: MethodVersion, profile: Profile) -> Control:
    compounds = profile.extracted.compounds if profile.extracted else ()
    left_out = [compound.name for compound in compounds if compound.saturated or compound.poor_fit]
    instrument, sequence, _ = profile.measured_in
    named = {"profile": profile.pk, "run": profile.run_id, "left_out": left_out}
    return Control(named, sequence, instrument, response.usable_areas(version.targets, profile.areas, left_out))


def _of_table(version: MethodVersion, table: ProfileImport) -> Iterator[Control]:
    for row in table.controls or ():
        areas = response.usable_areas(version.targets, imported_areas(version, row))
        yield Control({"row": row["row"]}, (table.pk, name_key(row["sequence"])), row["instrument"], areas)


def imported_areas(version: MethodVersion, control: dict[str, Any]) -> list[float | None]:
    return [control["areas"].get(target.name) for target in version.targets]
