"""What a list of links needs, got for all of them at once."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet, prefetch_related_objects

from chemometrics.comparison.assessment import Samples, assess_with_each
from profiling.models import Profile, QualityFlag, Scoring
from profiling.selectors.pairs import Link


def with_flags(profiles: QuerySet[Profile]) -> QuerySet[Any]:
    """Each says whether it is `flagged`."""
    return profiles.annotate(flagged=Exists(QualityFlag.objects.filter(profile=OuterRef("pk"), cleared_at=None)))


def load_flags(profiles: list[Any]) -> list[Profile]:
    """For those of `with_flags`. Few have any."""
    prefetch_related_objects([profile for profile in profiles if profile.flagged], "flags")
    return profiles


def assess_together(links: Iterable[Link]) -> None:
    """Work out the `assessment` of each. One by one, most of the time goes on preparing the profiles."""
    alike = defaultdict(list)
    for link in links:
        alike[link.scoring].append(link)
    for scoring, own in alike.items():
        _assess(scoring, own)


def _assess(scoring: Scoring, links: list[Link]) -> None:
    sides = {id(side): side for link in links for side in (link.mine, link.theirs)}
    whole = scoring.version.pretreated([(one.areas, one.limits) for side in sides.values() for one in side])
    parts = [whole[start:end] for start, end in pairwise(np.cumsum([0, *map(len, sides.values())]))]
    scorer, place, by_side = scoring.scorer, {key: number for number, key in enumerate(sides)}, defaultdict(list)
    for link in links:
        by_side[place[id(link.mine)]].append((link, place[id(link.theirs)]))
    ready = Samples.of(scorer, parts)
    for mine, others in by_side.items():
        found = assess_with_each(scorer, ready, mine, ready.some([theirs for _link, theirs in others]))
        for (link, theirs), assessment in zip(others, found, strict=True):
            vars(link).update(profiles=(parts[mine], parts[theirs]), assessment=assessment)
