"""A sample's links. Scores are stored for pairs of profiles; people ask about samples."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet, prefetch_related_objects
from django.db.models.functions import Greatest, Least

from casework.models import Sample, User
from chemometrics.arrays import Floats
from chemometrics.comparison import Agreement, Scorer, agreement
from profiling.index import MOST_LINKS
from profiling.models import LinkDecision, LinkScore, Profile, QualityFlag, Query, Scoring, Search
from profiling.models.profiles import searchable
from profiling.wording import Weight


@dataclass
class Link:
    """Two samples under one scoring. `stored` holds the score and verdict of each stored pair of their profiles."""

    scoring: Scoring
    mine: Sequence[Profile]
    theirs: Sequence[Profile]
    stored: list[tuple[float, bool]] = field(default_factory=list)
    decision: LinkDecision | None = None

    @classmethod
    def of_stored(cls, stored: LinkScore) -> "Link":
        return cls(stored.scoring, [stored.first], [stored.second], [(stored.score, stored.linked)])

    @property
    def sample(self) -> Any:
        return self.theirs[0].sample

    @property
    def pairs(self) -> int:
        return len(self.mine) * len(self.theirs)

    @property
    def pairs_over_threshold(self) -> int:
        return sum(linked for _, linked in self.stored)

    @property
    def over_threshold(self) -> bool:
        return self.pairs_over_threshold > 0

    @property
    def rejected(self) -> bool:
        return self.decision is not None and self.decision.verdict == LinkDecision.Verdict.REJECTED

    @property
    def linked(self) -> bool:
        return self.over_threshold and not self.rejected

    @cached_property
    def score(self) -> float | None:
        """With replicates, the score of them all together: the best pair's would overstate."""
        return self.stored[0][0] if self.pairs == 1 and self.stored else self._compare(self.scoring.scorer)

    @property
    def scores(self) -> dict[str, float | None]:
        return {self.scoring.measure: self.score} | {"pearson": self.pearson}

    @cached_property
    def pearson(self) -> float | None:
        return self.score if self.scoring.measure == "pearson" else self._compare(Scorer.pearson())

    @cached_property
    def outside_validation(self) -> bool:
        """A calibration says nothing of a profile that is unlike those it was validated on."""
        scorer = self.scoring.scorer
        return scorer.calibrated and not scorer.covers(np.vstack(self.features)).all()

    @cached_property
    def weight(self) -> Weight | None:
        scorer = self.scoring.scorer
        log10_lr = None if self.score is None or self.outside_validation else scorer.log10_lr(np.array([self.score]))
        if log10_lr is None or scorer.bounds is None:
            return None
        return Weight(float(log10_lr[0]), at_bound=bool(np.isclose(log10_lr[0], scorer.bounds).any()))

    @cached_property
    def compounds(self) -> list[tuple[str, Agreement]]:
        """How each compound compares, between the newest profile on each side."""
        mine, theirs = self.features
        verdicts = agreement(mine[0], theirs[0], self.scoring.scorer.spread)
        return list(zip(self.scoring.version.feature_names, verdicts, strict=True))

    @property
    def agreeing(self) -> list[str]:
        return [name for name, found in self.compounds if found.verdict == "agrees"]

    @property
    def differing(self) -> list[str]:
        return [name for name, found in self.compounds if found.verdict in ("differs", "only first", "only second")]

    @property
    def compared(self) -> int:
        return len(self.agreeing) + len(self.differing)

    @property
    def own_flags(self) -> list[QualityFlag]:
        return [flag for profile in self.mine if profile.pk for flag in profile.standing_flags]

    @property
    def their_flags(self) -> list[QualityFlag]:
        return [flag for profile in self.theirs for flag in profile.standing_flags]

    @property
    def same_data(self) -> bool:
        """One run under two names matches itself perfectly, and that is no link between seizures."""
        mine, theirs = ({p.run.data_sha256 for p in side if p.run} for side in (self.mine, self.theirs))
        return bool(mine & theirs)

    @property
    def profile_ids(self) -> list[int]:
        return sorted(profile.pk for profile in (*self.mine, *self.theirs))

    @property
    def decision_is_stale(self) -> bool:
        """Whether the profiles or the scoring have changed since the analyst looked."""
        seen = self.decision and (self.decision.scoring_id, self.decision.profile_ids)
        return seen is not None and seen != (self.scoring.pk, self.profile_ids)

    @cached_property
    def features(self) -> tuple[Floats, Floats]:
        features_of = self.scoring.version.features_of
        return features_of([p.areas for p in self.mine]), features_of([p.areas for p in self.theirs])

    def _compare(self, scorer: Scorer) -> float | None:
        score = scorer.compare(*self.features)
        return None if np.isnan(score) else float(score)


@dataclass
class Neighbourhood:
    """What one version's search found for a sample. `contacts` has, for each hit in a closed case, whom to ask."""

    scoring: Scoring
    profiles: list[Profile]
    searches: list[Search]
    links: list[Link] = field(default_factory=list)
    contacts: list[User] = field(default_factory=list)

    @property
    def linked_count(self) -> int:
        return sum(link.linked for link in self.links) + len(self.contacts)

    @property
    def searched(self) -> int:
        return max((search.searched for search in self.searches), default=0)

    @property
    def capped(self) -> bool:
        return any(search.over_threshold > MOST_LINKS for search in self.searches)

    @property
    def flags(self) -> list[QualityFlag]:
        return [flag for profile in self.profiles for flag in profile.standing_flags]


def standing_links() -> QuerySet[LinkScore]:
    """Scores over the threshold whose profiles stand and that no analyst has rejected. Not gated.

    A score of an earlier scoring stands until the rescoring reaches either of its profiles.
    """
    ends = (OuterRef("first__sample"), OuterRef("second__sample"))
    rejection = LinkDecision.objects.filter(
        first_sample=Least(*ends), second_sample=Greatest(*ends), current=True, verdict=LinkDecision.Verdict.REJECTED
    )
    later = Search.objects.filter(scoring__gt=OuterRef("scoring"))
    first_waits, second_waits = (~Exists(later.filter(profile=OuterRef(end))) for end in ("first", "second"))
    standing = LinkScore.objects.filter(searchable("first"), searchable("second"), ~Exists(rejection), linked=True)
    return standing.filter(Q(scoring__active=True) | (first_waits & second_waits))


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
        side.contacts = sorted((case.owner for case in closed), key=str)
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
    asked = [Profile(areas=query.areas)]
    return _nearest_first(
        Link(query.scoring, asked, [profile], [(scores[profile.pk], scores[profile.pk] >= query.scoring.threshold)])
        for profile in _profiles().visible_to(user).filter(pk__in=scores)
    )


def _profiles() -> Any:
    standing = Profile.objects.filter(searchable()).defer("extraction")
    return standing.select_related("sample__seizure__case", "run").prefetch_related("flags")


def _own_sides(sample: Sample) -> list[Neighbourhood]:
    """While a version is being rescored, a sample keeps showing the newest scoring that has reached it."""
    profiles = list(_profiles().filter(sample=sample))
    searches = list(Search.objects.filter(profile__in=profiles))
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
    return sorted(links, key=lambda link: (np.inf if link.score is None else -link.score, link.sample.pk))
