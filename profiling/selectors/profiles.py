"""Profiles, and each compound in them."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from django.db.models import QuerySet

from casework.files.evidence import verified_path
from casework.models import EvidenceFile, Run, User
from casework.selectors.runs import spectra_for_pages
from chemometrics import computation
from chemometrics.extraction import Compound, State
from chemometrics.run import Run as Spectra
from chemometrics.targets import Target
from profiling.models import MethodVersion, Profile
from profiling.models.profiles import CURRENT
from profiling.selectors.known import marked_profiles
from profiling.selectors.together import with_flags


def profiles_for(user: User) -> QuerySet[Any]:
    """Each says whether it is `flagged`."""
    return with_flags(
        Profile.objects.visible_to(user)
        .select_related("sample__seizure__case", "run")
        .prefetch_related("flags", "version__method", "version__compounds")
    )


def revisions_of(user: User, profile: Profile) -> QuerySet[Profile]:
    """The profile with those before and after it, newest first."""
    return profiles_for(user).filter(
        run=profile.run_id, sample=profile.sample_id, imported_from=profile.imported_from_id
    )


def left_behind(version: MethodVersion) -> QuerySet[Profile]:
    """Standing profiles of the method's earlier versions, which this version's search does not reach."""
    earlier = MethodVersion.objects.filter(method=version.method_id, number__lt=version.number)
    return Profile.objects.filter(version__in=list(earlier.values_list("id", flat=True)), state__in=CURRENT)


def of_known_source(version: MethodVersion) -> list[tuple[int, list[float], str]]:
    """Id, areas and source of what a validation learns from."""
    return list(marked_profiles(version).values_list("id", "areas", "sample__known_source"))


def spectra_of(profile: Profile) -> Spectra:
    """Its run, as the reader that made it gave it."""
    run: Any = profile.run
    version = profile.versions["reading"]
    return spectra_for_pages(run) if version == computation.CURRENT["reading"] else _read_as(version, run.file)


@lru_cache(maxsize=1)
def _read_as(version: int, file: EvidenceFile) -> Spectra:
    return computation.reading(version, verified_path(file))


def compounds_found(run: Run) -> list[tuple[float, str]]:
    profile = run.profiles.first()
    compounds = profile.extracted.compounds if profile and profile.extracted else ()
    return [(compound.rt_s, compound.name) for compound in compounds if compound.detected and compound.rt_s is not None]


@dataclass(frozen=True)
class CompoundRow:
    """`share` is of the summed areas that count. `peak` is None in an imported profile.

    `detection_limit` is None where none was recorded, and `least_counted`, the share of the internal standard under
    which an area counts as absent, is zero where that rule is off. A `doubtful` zero lies over a clear peak.
    Areas and limits are as measured. Where they are corrected for drift, `response` is what they are divided by.
    """

    place: int
    target: Target
    area: float
    share: float | None
    peak: Compound | None
    corrected: bool
    detection_limit: float | None = None
    least_counted: float = 0.0
    doubtful: bool = False
    response: float | None = None
    weight: float | None = None

    @property
    def compared_area(self) -> float:
        return self.area / (self.response or 1)

    @property
    def undetermined(self) -> bool:
        return self.peak is not None and self.peak.undetermined

    @property
    def measured(self) -> bool:
        return self.undetermined or not math.isnan(self.area)

    @property
    def state(self) -> State:
        if math.isnan(self.area):
            return "undetermined" if self.undetermined else "not measured"
        return "found" if self.detected and not self.too_small else "below limit"

    @property
    def limit(self) -> float | None:
        """The smallest area that would have counted; None where that is not known."""
        if self.detection_limit is None:
            return self.least_counted if self.too_small else None
        return max(self.detection_limit, self.least_counted)

    @property
    def limit_is_the_rule(self) -> bool:
        return self.limit == self.least_counted

    @property
    def detected(self) -> bool:
        return self.measured if self.target.role == "measurement" else self.area > 0

    @property
    def value(self) -> str:
        return in_unit(self.area, self.target.unit)

    @property
    def too_small(self) -> bool:
        return self.detected and self.share == 0


def in_unit(value: float, unit: str) -> str:
    """A measurement with the digits that it was given with."""
    return "—" if math.isnan(value) else f"{value + 0.0:.10g}\N{NO-BREAK SPACE}{unit}".strip()


def compound_rows(profile: Profile) -> list[CompoundRow]:
    version, areas = profile.version, np.array(profile.areas)
    counted = np.where([target.role == "target" for target in version.targets], areas, np.nan)
    least = 0.0
    if version.standard is not None and version.minimum_share is not None:
        least = float(np.nan_to_num(version.minimum_share * areas[version.standard]))
    counted[counted < least] = 0
    measured, limits = profile.measured
    limits, drift = limits or [math.nan] * len(areas), profile.response or {}
    shares = counted / (np.nansum(counted) or 1)
    corrected = {entry["compound"] for entry in profile.corrections}
    return [
        CompoundRow(
            place=place,
            target=target,
            area=measured[place],
            share=None if np.isnan(shares[place]) else float(shares[place]),
            peak=profile.extracted.compounds[place] if profile.extracted else None,
            corrected=target.name in corrected,
            detection_limit=None if math.isnan(limits[place]) else limits[place],
            least_counted=least * (drift["factors"][place] if drift else 1) if target.role == "target" else 0.0,
            doubtful=target.name in profile.doubtful_zeros,
            response=drift["factors"][place] if drift else None,
            weight=drift["weights"][place] if drift else None,
        )
        for place, target in enumerate(version.targets)
    ]
