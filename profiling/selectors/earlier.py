"""Release 0.1.0 took a zero for a measurement. These are the figures that it stored, and what they put in doubt."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from casework.database import prepared
from casework.models import IssuedReport, Report, User
from casework.selectors.reports import reports_for
from chemometrics import computation
from chemometrics.superseded import comparison_1
from chemometrics.targets import Target
from profiling.models import MethodVersion, Profile, Scoring, Search
from profiling.selectors.pairs import Link
from profiling.wording import Weight

_SAME_FIGURE = 5e-5
_doubts: dict[tuple[int, Any], bool] = {}


@dataclass(frozen=True)
class Released:
    """A link's values as the API has always given them."""

    linked: bool
    scores: dict[str, float | None]
    weight: Weight | None
    outside_validation: bool


def as_released(link: Link) -> Released | None:
    """None unless the scoring and every profile date from that release."""
    ends = [profile for profile in (*link.mine, *link.theirs) if profile.pk]
    if not link.scoring.superseded or any(profile.versions["extraction"] > 1 for profile in ends):
        return None
    scorer = link.scoring.scorer
    code: Any = scorer.measure if scorer.calibrated else comparison_1.Pearson()
    score = link.stored[0][0] if link.pairs == 1 and link.stored else code.compare(*link.features)
    pearson = score if scorer.name == "pearson" else comparison_1.Pearson().compare(*link.features)
    outside = scorer.calibrated and not scorer.covers(np.vstack(link.features)).all()
    ratios = None if outside or math.isnan(score) else scorer.log10_lr(np.array([score]))
    scores = {name: None if math.isnan(x) else x for name, x in ((scorer.name, score), ("pearson", pearson))}
    weight = None if ratios is None else Weight(float(ratios[0]))
    return Released(link.over_threshold and not link.rejected, scores, weight, outside)


def is_sound(link: Link, released: Released) -> bool:
    """Whether today's arithmetic stands by those values."""
    then, now = released.scores[link.scoring.measure], link.score
    same = then is None if now is None else then is not None and abs(then - now) <= _SAME_FIGURE * max(1, abs(now))
    return same and (released.weight is None) == (link.weight is None) and not (link.doubtful or link.same_data)


def superseded_scorings(user: User) -> QuerySet[Scoring]:
    """Those still in use, of the methods' current versions. One without a calibration counts once it has scored."""
    later = MethodVersion.objects.filter(
        method=OuterRef("version__method"), number__gt=OuterRef("version__number"), published_at__isnull=False
    )
    active = Scoring.objects.visible_to(user).filter(active=True, comparison__lt=computation.CURRENT["comparison"])
    unused = ~Exists(Search.objects.filter(scoring=OuterRef("pk")))
    return active.filter(~Exists(later)).exclude(unused, calibration=None).select_related("version__method")


def reports_in_doubt(user: User, most_read: int | None = None) -> tuple[QuerySet[Report], bool]:
    """Standing reports with a figure that today's arithmetic does not stand by, and whether all have been read.

    An issued report never changes, so each is read once. That takes a moment, which `most_read` limits.
    """
    ids, all_read = ids_in_doubt(user, most_read)
    return _standing(user).filter(pk__in=ids), all_read


def _standing(user: User) -> QuerySet[Report]:
    return reports_for(user).filter(number__isnull=False, replaced_by=None).exclude(comparisons=[])


def ids_in_doubt(user: User, most_read: int | None = None) -> tuple[list[int], bool]:
    keys = prepared.fetch(lambda user: _standing(user).values_list("id", "issued__issued_at"), user)
    unread = [key for key in keys if key not in _doubts]
    for key in unread[:most_read]:
        _doubts[key] = _is_in_doubt(IssuedReport.objects.get(report=key[0]).document["disclosed"].get("comparisons"))
    return [key[0] for key in keys if _doubts.get(key)], unread[:most_read] == unread


def _is_in_doubt(disclosed: dict[str, Any] | None) -> bool:
    earlier = [stated for stated in (disclosed or {}).get("comparisons", ()) if "comparison" not in stated]
    if not earlier or disclosed is None:
        return False
    if any(profile.doubtful_zeros for profile in Profile.objects.filter(pk__in=disclosed["profiles"])):
        return True
    return any(_is_of_one_file(stated, disclosed) or _has_changed(stated, disclosed) for stated in earlier)


def _is_of_one_file(stated: dict[str, Any], disclosed: dict[str, Any]) -> bool:
    first, second = ({disclosed["profiles"][number]["file"] for number in stated[end]} for end in ("first", "second"))
    return bool(first & second - {None})


def _has_changed(stated: dict[str, Any], disclosed: dict[str, Any]) -> bool:
    sides = [[disclosed["profiles"][number] for number in stated[end]] for end in ("first", "second")]
    areas = [np.array([profile["areas"] for profile in side], dtype=float) for side in sides]
    method = disclosed["methods"][sides[0][0]["method"]]
    now = computation.comparison(computation.CURRENT["comparison"])(
        disclosed["scorings"][stated["scoring"]]["scorer"],
        [Target.from_dict(target) for target in method["targets"]],
        areas,
        [np.full(side.shape, np.nan) for side in areas],
        method["minimum_share"],
    )
    key = "pearson" if stated["log10_lr"] is None else "log10_lr"
    return stated[key] is not None and not abs(now[key] - stated[key]) <= _SAME_FIGURE
