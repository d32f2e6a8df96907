"""A sample's links. Scores are stored for pairs of profiles; people ask about samples."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import BooleanField, Exists, F, Func, OuterRef, Q, QuerySet, prefetch_related_objects
from django.db.models.functions import Greatest, Least

from casework.database import prepared
from casework.database.queries import AnyOf
from casework.models import Sample, User
from profiling import wording
from profiling.index import MOST_LINKS
from profiling.models import LinkDecision, LinkScore, Profile, QualityFlag, Query, Scoring, Search, SearchChange, Swept
from profiling.models.profiles import searchable
from profiling.selectors.earlier import as_released
from profiling.selectors.pairs import Link as Link
from profiling.selectors.together import load_flags, with_flags
from profiling.selectors.twins import stored_twins

Stored = dict[int, list[tuple[float, bool]]]
"""By the other profile, the score and verdict of each stored pair."""


@dataclass
class Neighbourhood:
    """What one version's search found for a sample. `contacts` has, for each hit in a closed case, whom to ask."""

    scoring: Scoring
    profiles: list[Profile]
    searches: list[Search]
    links: list[Link] = field(default_factory=list)
    contacts: list[User] = field(default_factory=list)
    further: int = 0
    """How many unlinked samples beyond the nearest were not read."""

    @property
    def lacks_nearest(self) -> bool:
        """Whether it was scored for its links alone."""
        return any(vars(search).get("swept") for search in self.searches)

    @property
    def linked_count(self) -> int:
        return sum(link.linked for link in self.links) + len(self.contacts)

    @cached_property
    def searched(self) -> int:
        """To date: those that it was scored against, and those that were scored against it since."""
        then = max((search.searched for search in self.searches), default=0)
        return (
            max(then, in_search(self.scoring) - len(self.profiles)) if self.searches and self.scoring.active else then
        )

    @cached_property
    def incomparable(self) -> bool:
        """Whether none of its profiles can get a ratio with anything."""
        scorer = self.scoring.scorer
        own = self.scoring.version.pretreated([(profile.areas, profile.limits) for profile in self.profiles])
        return scorer.calibrated and not (scorer.covers(own) & scorer.holds_for(own)).any()

    @property
    def chance(self) -> str:
        return wording.chance_links(self.scoring.error_rates, self.searched)

    @property
    def capped(self) -> bool:
        return any(search.over_threshold > MOST_LINKS for search in self.searches)

    @property
    def flags(self) -> list[QualityFlag]:
        return [flag for profile in self.profiles for flag in profile.standing_flags]


def in_search(scoring: Scoring) -> int:
    return _in_search(scoring.version_id, *prepared.fetch(_last_change, scoring.version_id))


def _last_change(version: int) -> QuerySet[SearchChange, int]:
    return SearchChange.objects.filter(version=version).values_list("id", flat=True)[:1]


@lru_cache(maxsize=64)
def _in_search(version: int, last_change: int = 0) -> int:
    """No profile enters or leaves without a change, and the count is the same for everyone."""
    return Profile.objects.filter(searchable(), version=version).count()


class _Confirmed(Func):
    """Whether a score is under the threshold, and of profiles whose link an analyst has confirmed.

    As an array it is found once and by the indexes, so the few scores that are leads need not be looked for in all.
    """

    template = f"""%(expressions)s = ANY(ARRAY(
        SELECT weak.id FROM {LinkDecision._meta.db_table} AS said JOIN {LinkScore._meta.db_table} AS weak
        ON weak.first_id = ANY(said.profile_ids) AND weak.second_id = ANY(said.profile_ids)
        WHERE said.current AND said.verdict = 'confirmed' AND weak.scoring_id = said.scoring_id AND NOT weak.linked))"""
    output_field = BooleanField()


def standing_links() -> QuerySet[LinkScore]:
    """Scores over the threshold or confirmed, whose profiles stand and that no analyst has rejected. Not gated.

    A score of an earlier scoring stands until the rescoring reaches either of its profiles.
    """
    ends = (OuterRef("first__sample"), OuterRef("second__sample"))
    rejection = LinkDecision.objects.filter(
        first_sample=Least(*ends), second_sample=Greatest(*ends), current=True, verdict=LinkDecision.Verdict.REJECTED
    )
    later = Search.objects.filter(scoring__gt=OuterRef("scoring"))
    first_waits, second_waits = (~Exists(later.filter(profile=OuterRef(end))) for end in ("first", "second"))
    leads = LinkScore.objects.filter(Q(linked=True) | Q(_Confirmed(F("pk"))))
    standing = leads.filter(searchable("first"), searchable("second"), ~Exists(rejection))
    return standing.exclude(stored_twins()).filter(Q(scoring__active=True) | (first_waits & second_waits))


def touching(profiles: Collection[int]) -> Q:
    """For `standing_links`: those with an end among these. Said so, it passes over their many unlinked scores."""
    first, second = Q(first__in=profiles), Q(second__in=profiles)
    return Q(first, linked=True) | Q(second, linked=True) | Q(first | second, _Confirmed(F("pk")))


def neighbourhoods(
    user: User, sample: Sample, *, among: QuerySet[Sample] | None = None, most: int | None = None
) -> list[Neighbourhood]:
    """The sample's links under each version that it has a profile of, nearest first.

    `among` filters the samples that the user may see. Hits in closed cases are always listed, and in no telling order,
    since a filter or a rank would give away what they are. Unlinked samples beyond `most` may be left out.
    """
    found = _own_sides(sample)
    decisions = _decisions(sample) if found else {}
    for side in found:
        stored, others = _stored(side), defaultdict(list)
        open_ids = set()
        for profile, other, is_open in prepared.fetch(_others, user, stored, side.scoring.version_id):
            others[other].append(profile)
            open_ids |= {other} if is_open else set()
        shown = open_ids if among is None else set(among.filter(pk__in=open_ids).values_list("id", flat=True))
        # What is stored of a single unlinked pair says all that its place in the list needs.
        plain = {
            other: _rank(score, other)
            for other, (profile, *more) in others.items()
            for score, linked in stored[profile]
            if not (more or linked or side.profiles[1:] or other in decisions)
        }
        near = sorted(plain.keys() & shown, key=plain.__getitem__)
        side.further = len(near) - len(near := near[:most])
        links = _links(side, stored, [one for other in (*near, *others.keys() - plain) for one in others[other]])
        for link in links:
            link.decision = decisions.get(link.sample.pk)
        side.links = _nearest_first(link for link in links if link.sample.pk in shown)
        closed = [link.sample.case for link in links if link.sample.pk not in open_ids and link.linked]
        prefetch_related_objects(closed, "owner")
        side.contacts = sorted((case.contact for case in closed), key=str)
    return found


def compare_samples(user: User, sample: Sample, other: Sample) -> list[Link]:
    """The two samples under each version that both have a profile of, whether or not a score was stored."""
    links = []
    for side in _own_sides(sample) if sample != other else ():
        theirs = list(_profiles().visible_to(user).filter(sample=other, version=side.scoring.version_id))
        if theirs:
            own, others = ([profile.pk for profile in end] for end in (side.profiles, theirs))
            pairs = Q(first__in=own, second__in=others) | Q(first__in=others, second__in=own)
            stored = LinkScore.objects.filter(pairs, scoring=side.scoring).values_list("score", "linked")
            links.append(Link(side.scoring, side.profiles, theirs, list(stored)))
    decision = _decisions(sample).get(other.pk)
    for link in links:
        link.decision = decision
    return links


def query_links(user: User, query: Query) -> list[Link]:
    """Closed cases are left out: with made-up profiles, hit or no hit would reveal theirs."""
    scores = dict(query.hits or ())
    asked = [Profile(areas=query.areas, limits=query.limits)]
    return _nearest_first(
        Link(query.scoring, asked, [profile], [(scores[profile.pk], scores[profile.pk] >= query.scoring.threshold)])
        for profile in _profiles().visible_to(user).filter(pk__in=scores)
    )


def _profiles() -> Any:
    standing = Profile.objects.filter(searchable()).defer("extraction")
    return with_flags(standing.select_related("sample__seizure__case", "run"))


def _searches(profiles: Collection[int]) -> QuerySet[Search]:
    swept = Swept.objects.filter(profile=OuterRef("profile"), scoring=OuterRef("scoring"), done=True)
    return Search.objects.filter(profile__in=profiles).annotate(swept=Exists(swept))


def _own_sides(sample: Sample) -> list[Neighbourhood]:
    """While a version is being rescored, a sample keeps showing the newest scoring that has reached it."""
    if not (profiles := load_flags(prepared.fetch(lambda sample: _profiles().filter(sample=sample), sample))):
        return []
    searches = prepared.fetch(_searches, [profile.pk for profile in profiles])
    versions = {profile.version_id for profile in profiles}
    scorings = prepared.fetch(
        lambda ids: Scoring.objects.filter(version__in=ids).select_related("version__method"), versions
    )
    reached = {search.scoring_id for search in searches}
    chosen: dict[int, Scoring] = {}
    for scoring in sorted(scorings, key=lambda scoring: (scoring.pk in reached, scoring.pk), reverse=True):
        chosen.setdefault(scoring.version_id, scoring)
    return [
        Neighbourhood(
            scoring,
            [profile for profile in profiles if profile.version_id == version_id],
            [search for search in searches if search.scoring_id == scoring.pk],
        )
        for version_id, scoring in sorted(chosen.items(), reverse=True)
    ]


def _stored(side: Neighbourhood) -> Stored:
    def scores(own: list[int], scoring: int) -> QuerySet[LinkScore, Any]:
        rows = LinkScore.objects.filter(Q(first__in=own) | Q(second__in=own), scoring=scoring).order_by()
        return rows.values_list("first", "second", "score", "linked")

    own, stored = [profile.pk for profile in side.profiles], defaultdict(list)
    for first, second, score, linked in prepared.fetch(scores, own, side.scoring):
        stored[second if first in own else first].append((score, linked))
    return stored


def _others(user: User, profiles: list[int], version: int) -> QuerySet[Profile, Any]:
    """The standing profiles of these profiles' samples, and whether the user may see each."""
    samples = ArraySubquery(Profile.objects.filter(searchable(), pk__in=profiles).order_by().values("sample"))
    is_open = Exists(Sample.objects.visible_to(user).filter(pk=OuterRef("sample")))
    standing = Profile.objects.filter(searchable(), AnyOf("sample", samples), version=version)
    return standing.values_list("id", "sample", is_open)


def _links(side: Neighbourhood, stored: Stored, profiles: list[int]) -> list[Link]:
    by_sample = defaultdict(list)
    for profile in load_flags(prepared.fetch(lambda ids: _profiles().filter(pk__in=ids), profiles)):
        by_sample[profile.sample_id].append(profile)
    return [
        Link(side.scoring, side.profiles, theirs, [pair for profile in theirs for pair in stored[profile.pk]])
        for theirs in by_sample.values()
    ]


def _decisions(sample: Sample) -> dict[int, LinkDecision]:
    """By the other sample."""

    def current(sample: int) -> QuerySet[LinkDecision]:
        own = LinkDecision.objects.filter(Q(first_sample=sample) | Q(second_sample=sample), current=True)
        return own.select_related("analyst")

    return {one.first_sample_id + one.second_sample_id - sample.pk: one for one in prepared.fetch(current, sample)}


def _nearest_first(links: Iterable[Link]) -> list[Link]:
    return sorted(links, key=lambda link: _rank(_nearness(link), link.sample.pk))


def _rank(score: float | None, sample: int) -> tuple[float, int]:
    return math.inf if score is None or math.isnan(score) else -score, sample


def _nearness(link: Link) -> float | None:
    """Mostly stored, since a sample may have a thousand links."""
    if link.pairs == 1 and link.stored:
        return link.stored[0][0]
    return then.scores[link.scoring.measure] if (then := as_released(link)) else link.score
