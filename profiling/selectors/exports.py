"""Profiles and links as rows for a spreadsheet."""

import math
from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from casework.models import Sample, User
from profiling.models import LinkScore, MethodVersion, Profile
from profiling.models.profiles import CURRENT
from profiling.selectors.batches import visible_links
from profiling.selectors.links import Link
from profiling.selectors.profiles import profiles_for

Table = tuple[list[str], Iterator[list[Any]]]


def profile_table(user: User, version: MethodVersion) -> Table:
    """A version's standing sample profiles, as a table that can be imported again."""
    profiles = profiles_for(user).filter(version=version, state__in=CURRENT, sample__isnull=False)
    profiles = profiles.exclude(run__role__in=("blank", "control", "reference")).defer("extraction").order_by("id")
    names = [target.name for target in version.targets]
    header = ["sample", "case", "seizure", "seized_on", "source", *names, "profile", "state", "remarks"]

    def rows() -> Iterator[list[Any]]:
        for profile in profiles.iterator(2000):
            sample: Any = profile.sample
            seizure = sample.seizure
            limits = profile.limits or [math.nan] * len(names)
            areas = profile.areas if version.absolute else map(_cell, profile.areas, limits)
            place = [sample.reference, sample.case.reference, seizure.reference, str(seizure.seized_on or "")]
            yield [*place, sample.known_source, *areas, profile.pk, profile.state, _remarks(profile)]

    return header, rows()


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
    }
    return "; ".join([*(words for words, holds in marks.items() if holds), *map(str, profile.standing_flags)])
