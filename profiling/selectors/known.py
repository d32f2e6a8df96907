"""The samples of known batch that a validation learns from."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Case, F, Q, QuerySet, When
from django.utils import timezone

from chemometrics.controls.drift import Corrected
from chemometrics.errors import InputError
from chemometrics.profiles import Profiles
from chemometrics.provenance.origins import Origin
from profiling.models import MethodVersion, Profile
from profiling.models.profiles import searchable
from profiling.selectors.drift import Corrector, fit_reference, materials


@dataclass(frozen=True)
class Known:
    ids: list[int]
    profiles: Profiles
    sources: list[str]
    origins: list[Origin]
    both_ways: Corrected | None = None
    """Before pretreatment."""


def marked_profiles(version: MethodVersion) -> QuerySet[Profile]:
    """One profile for each sample, since replicate runs differ less than samples of a batch do and would flatter every
    measure. None from a restricted case, since all staff see the result.
    """
    marked = Profile.objects.filter(searchable(), version=version, sample__seizure__case__restricted=False)
    return marked.exclude(sample__known_source="").order_by("sample_id", "-id").distinct("sample_id")


def known_samples(version: MethodVersion) -> Known | None:
    """A sample's day is that of its run, or for an imported profile that of its seizure.

    An import makes up a seizure, with the sample's name, for a row that names none. That one counts as not known.
    """
    made_up = Q(run=None, sample__seizure__reference=F("sample__reference"))
    marked: Any = marked_profiles(version).annotate(
        in_seizure=Case(When(~made_up, "sample__seizure")),
        source=F("sample__known_source"),
        seized_on=F("sample__seizure__seized_on"),
    )
    rows = list(marked.select_related("run").defer("extraction"))
    if not rows:
        return None
    origins = [
        Origin(
            seizure=row.in_seizure,
            day=(row.run.acquired_at and timezone.localdate(row.run.acquired_at)) if row.run else row.seized_on,
            sequence=row.measured_in.sequence,
            instrument=row.measured_in.instrument,
        )
        for row in rows
    ]
    compared = version.pretreated([(row.areas, row.limits) for row in rows])
    return Known([row.pk for row in rows], compared, [row.source for row in rows], origins, _both_ways(version, rows))


def _both_ways(version: MethodVersion, rows: list[Profile]) -> Corrected:
    """Where the correction is off, it is tried with the material that has most controls."""
    corrector, measured = Corrector.in_force(version), Profiles.listed([row.measured for row in rows])
    if corrector.reference is None and not version.absolute:
        for material, _count in materials(version).most_common(1):
            with suppress(InputError):
                corrector = Corrector(version, fit_reference(version, material), material)
    wanted = [corrector.wanted(row) for row in rows]
    factors = np.array([one["factors"] if one else [1.0] * len(version.targets) for one in wanted])
    corrected = Profiles(measured.areas / factors, measured.limits / factors)
    return Corrected(measured, corrected, np.array([bool(one) for one in wanted]), corrector.reference)
