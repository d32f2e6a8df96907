"""A sample's links. Scores are stored for pairs of profiles; people ask about samples."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.db.models import BooleanField, Exists, F, Func, OuterRef, Q, QuerySet, prefetch_related_objects
from django.db.models.functions import Greatest, Least

from casework.database.prepared import prepared
from casework.models import Sample, User
from profiling import wording
from profiling.index import MOST_LINKS
from profiling.models import LinkDecision, LinkScore, Profile, QualityFlag, Query, Scoring, Search, Swept
from profiling.models.profiles import searchable
from profiling.selectors.earlier import as_released
from profiling.selectors.pairs import Link as Link
from profiling.selectors.twins import stored_twins


@dataclass
class Neighbourhood:
    """What one version's search found for a sample. `contacts` has, for each hit in a closed case, whom to ask."""

    scoring: Scoring
    profiles: list[Profile]
    searches: list[Search]
    links: list[Link] = field(default_factory=list)
    contacts: list[User] = field(default_factory=list)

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
    return Profile.objects.filter(searchable(), version=scoring.version_id).count()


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


def neighbourhoods(user: User, sample: Sample, *, among: QuerySet[Sample] | None = None) -> list[Neighbourhood]:
    """The sample's links under each version that it has a profile of, nearest first.

    `among` filters the samples that the user may see. Hits in closed cases are always listed, and in no telling order,
    since a filter or a rank would give away what they are.
    """
    found = _own_sides(sample)
    visible = Sample.objects.visible_to(user)
    for side in found:
        links = _stored_links(side)
        ids = [link.sample.pk for link in links]
        open_ids = set(visible.filter(pk__in=ids).values_list("id", flat=True))
        shown = open_ids if among is None else open_ids & set(among.filter(pk__in=ids).values_list("id", flat=True))
        _attach_decisions(sample, links)
        side.links = _nearest_first(link for link in links if link.sample.pk in shown)
        closed = [link.sample.case for link in links if link.linked and link.sample.pk not in open_ids]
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
    _attach_decisions(sample, links)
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
    return standing.select_related("sample__seizure__case", "run").prefetch_related("flags")


@prepared
def _searches(profiles: Collection[int]) -> QuerySet[Search]:
    swept = Swept.objects.filter(profile=OuterRef("profile"), scoring=OuterRef("scoring"), done=True)
    return Search.objects.filter(profile__in=profiles).annotate(swept=Exists(swept))


def _own_sides(sample: Sample) -> list[Neighbourhood]:
    """While a version is being rescored, a sample keeps showing the newest scoring that has reached it."""
    profiles = list(_profiles().filter(sample=sample))
    searches = _searches([profile.pk for profile in profiles])
    versions = {profile.version_id for profile in profiles}
    scorings = Scoring.objects.filter(version__in=versions).select_related("version__method")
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


def _stored_links(side: Neighbourhood) -> list[Link]:
    own = [profile.pk for profile in side.profiles]
    rows = LinkScore.objects.filter(Q(first__in=own) | Q(second__in=own), scoring=side.scoring).order_by()
    stored = defaultdict(list)
    for first, second, score, linked in rows.values_list("first", "second", "score", "linked"):
        stored[second if first in own else first].append((score, linked))
    samples = list(Profile.objects.filter(searchable(), pk__in=stored).values_list("sample", flat=True))
    by_sample = defaultdict(list)
    for profile in _profiles().filter(sample__in=samples, version=side.scoring.version_id):
        by_sample[profile.sample_id].append(profile)
    return [
        Link(side.scoring, side.profiles, theirs, [pair for profile in theirs for pair in stored[profile.pk]])
        for theirs in by_sample.values()
    ]


def _attach_decisions(sample: Sample, links: Sequence[Link]) -> None:
    decisions = LinkDecision.objects.filter(Q(first_sample=sample) | Q(second_sample=sample), current=True)
    by_pair = {frozenset((d.first_sample_id, d.second_sample_id)): d for d in decisions.select_related("analyst")}
    for link in links:
        link.decision = by_pair.get(frozenset((sample.pk, link.sample.pk)))


def _nearest_first(links: Iterable[Link]) -> list[Link]:
    return sorted(links, key=lambda link: (-_nearness(link), link.sample.pk))


def _nearness(link: Link) -> float:
    """Mostly stored, since a sample may have a thousand links."""
    if link.pairs == 1 and link.stored:
        score: float | None = link.stored[0][0]
    else:
        score = then.scores[link.scoring.measure] if (then := as_released(link)) else link.score
    return -math.inf if score is None or math.isnan(score) else score
