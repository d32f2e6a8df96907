"""Profiles and links as rows for a spreadsheet."""

import math
from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from casework.models import Sample, User
from profiling.models import LinkScore, MethodVersion, Profile
from profiling.models.profiles import CURRENT
from profiling.selectors.batches import visible_links
from profiling.selectors.drift import controls_in_force
from profiling.selectors.links import Link
from profiling.selectors.profiles import profiles_for

Table = tuple[list[str], Iterator[list[Any]]]


def profile_table(user: User, version: MethodVersion) -> Table:
    """A version's standing sample profiles as they were measured, in a table that can be imported again.

    If the version corrects for drift, the controls follow, so that the table can be corrected too.
    """
    profiles = profiles_for(user).filter(version=version, state__in=CURRENT, sample__isnull=False)
    profiles = profiles.filter(Q(run=None) | Q(run__role="sample")).defer("extraction").order_by("id")
    names = [target.name for target in version.targets]
    header = ["sample", "case", "seizure", "seized_on", "source", *names, "profile", "state", "remarks"]

    def rows() -> Iterator[list[Any]]:
        sequences = {}
        for profile in profiles.select_related("run__sequence").iterator(2000):
            sample: Any = profile.sample
            seizure, (areas, limits) = sample.seizure, profile.measured
            cells = areas if version.absolute else map(_cell, areas, limits or [math.nan] * len(names))
            place = [sample.reference, sample.case.reference, seizure.reference, str(seizure.seized_on or "")]
            instrument, key, _ = profile.measured_in
            sequence = sequences[key] = _sequence(profile)
            remarks = [profile.pk, profile.state, _remarks(profile), sequence, "sample", instrument]
            yield [*place, sample.known_source, *cells, *remarks]
        for control in controls_in_force(version):
            if control.sequence in sequences:
                values = (_cell(area, math.nan) for area in control.areas.tolist())
                yield [*[""] * 5, *values, "", "", "", sequences[control.sequence], "control", control.instrument]

    return [*header, "sequence", "role", "instrument"], rows()


def _sequence(profile: Profile) -> str:
    if profile.run:
        return str(profile.run.sequence or "")
    stated = (profile.imported_as or {}).get("sequence")
    return f"{stated} (import {profile.imported_from_id})" if stated else ""


def link_table(user: User, of: MethodVersion | Sample) -> Table:
    """Every standing pair of profiles over the threshold, of a version or of a sample."""
    links: QuerySet[LinkScore] = visible_links(user)
    if isinstance(of, MethodVersion):
        links = links.filter(scoring__version=of)
    else:
        own = list(of.profiles.values_list("id", flat=True))
        links = links.filter(Q(first__in=own) | Q(second__in=own))
    links = links.select_related("first__sample__seizure__case", "second__sample__seizure__case")
    links = links.prefetch_related("first__flags", "second__flags", "scoring__version__method")
    ends = [f"{column}_{end}" for end in (1, 2) for column in ("sample", "case", "profile", "remarks")]

    def rows() -> Iterator[list[Any]]:
        for link in links.defer("first__extraction", "second__extraction").order_by("id").iterator(2000):
            row: list[Any] = []
            for profile in (link.first, link.second):
                row += [str(profile.sample), str(profile.case), profile.pk, _remarks(profile)]
            pair = Link.of_stored(link)
            figures = [link.score, None, pair.caution or "a similarity only"]
            if weight := pair.weight:
                figures = [link.score, weight.log10_lr, weight.band + (", at its bound" if weight.at_bound else "")]
            yield [*row, str(link.scoring.version), link.scoring.measure, *figures]

    return [*ends, "method", "measure", "score", "log10_lr", "meaning"], rows()


def _cell(area: float, limit: float) -> float | str:
    return "NM" if math.isnan(area) else area or (f"<{limit:.6e}" if limit > 0 else "ND")


def _remarks(profile: Profile) -> str:
    marks = {
        "Simulated": profile.case and profile.case.simulated,
        "Imported": profile.imported_from_id,
        "Corrected by hand": profile.corrections,
        "Compared after a correction for drift": profile.response,
    }
    return "; ".join([*(words for words, holds in marks.items() if holds), *map(str, profile.standing_flags)])
