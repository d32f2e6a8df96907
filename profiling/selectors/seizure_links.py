"""Links as an officer asks for them: between seizures."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.db.models import F, Q, QuerySet, prefetch_related_objects
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from casework.database import prepared
from casework.models import Sample, Seizure, User
from casework.selectors.cases import NEWEST_SAMPLES
from casework.selectors.effects import listed
from profiling.models import LinkDecision, LinkScore, Profile, QualityFlag, Scoring
from profiling.models.profiles import searchable
from profiling.selectors.links import standing_links, touching
from profiling.selectors.pairs import Link
from profiling.selectors.together import assess_together, load_flags, with_flags

MOST_PROFILES = 300
MOST_SCORES = 20_000
MOST_SEIZURES = 25
PAIRS_TRIED = 4
Pair = tuple[int, int]
Candidates = dict[Pair, dict[tuple[int, int, int], float]]
"""For each pair of seizures, the best stored score of each two samples under each scoring."""


@dataclass
class SeizureLink:
    """`links` are the best of the `pairs` of samples that have a score over the threshold."""

    seizure: Seizure
    other: Seizure
    pairs: int
    links: list[Link]

    @cached_property
    def strongest(self) -> Link:
        return next((link for link in self.links if link.linked), self.links[0])

    @property
    def flags(self) -> list[QualityFlag]:
        return list({flag.code: flag for flag in (*self.strongest.own_flags, *self.strongest.their_flags)}.values())


@dataclass
class LinkedSeizures:
    """`contacts` are whom to ask about hits in restricted cases. `partial` says that there may be more."""

    searched: bool
    links: list[SeizureLink] = field(default_factory=list)
    contacts: list[User] = field(default_factory=list)
    partial: bool = False


def between_seizures() -> QuerySet[LinkScore]:
    return standing_links().exclude(first__sample__seizure=F("second__sample__seizure"))


def linked_seizures(user: User, samples: QuerySet[Sample]) -> LinkedSeizures:
    """Of a seizure's or a case's samples: those of other cases first, and the strongest first."""
    return seizures_linked_to(user, list(samples.order_by("-id").values_list("id", flat=True)[:NEWEST_SAMPLES]))


def seizures_linked_to(user: User, samples: list[int]) -> LinkedSeizures:
    """The same from the ids of the newest samples."""
    if not (own := prepared.fetch(_standing, samples)[: MOST_PROFILES + 1]):
        return LinkedSeizures(searched=False, partial=len(samples) >= NEWEST_SAMPLES)
    found, cut_short = _candidates(prepared.fetch(_leading, own, False), set(own))
    ends = {end for pair in found for end in pair}
    seen = dict(prepared.fetch(_seen, user, ends))
    ranked = sorted(found, key=lambda pair: (seen.get(pair[0]) == seen.get(pair[1]), -max(found[pair].values()), pair))
    shown, hidden = ([pair for pair in ranked if (pair[1] in seen) == wanted] for wanted in (True, False))
    built = _built({pair: found[pair] for pair in (*shown[:MOST_SEIZURES], *hidden[:MOST_SEIZURES])})
    linked = [link for link in built.values() if link.strongest.linked]
    closed = [link.other.case for link in linked if link.other.pk not in seen]
    prefetch_related_objects(closed, "owner")
    return LinkedSeizures(
        searched=True,
        links=[link for link in linked if link.other.pk in seen],
        contacts=sorted({case.contact for case in closed}, key=str),
        partial=cut_short or len(samples) >= NEWEST_SAMPLES or len(own) > MOST_PROFILES or len(shown) > MOST_SEIZURES,
    )


def links_of_pairs(pairs: Collection[Pair]) -> dict[Pair, SeizureLink]:
    """For those of these pairs of seizures that have a standing link. Not gated."""
    if not pairs:
        return {}
    ends = {end for pair in pairs for end in pair}
    ids = prepared.fetch(lambda ends: _ids(sample__seizure__in=ends), ends)
    found, _cut_short = _candidates(prepared.fetch(_leading, ids, True), None)
    return _built({pair: found[pair] for pair in pairs if pair in found})


def effects(user: User, samples: QuerySet[Sample]) -> list[str]:
    found, lines = linked_seizures(user, samples), []
    if others := list(dict.fromkeys(link.other for link in found.links)):
        words = ngettext("Links and notices with seizure %s", "Links and notices with seizures %s", len(others))
        lines.append(words % listed(others) + (" …" if found.partial else ""))
    return lines + ([_("A hit in a restricted case")] if found.contacts else [])


def _ids(**of: Any) -> QuerySet[Profile, int]:
    return Profile.objects.filter(searchable(), **of).order_by().values_list("id", flat=True)


def _standing(samples: list[int]) -> QuerySet[Profile, int]:
    return _ids(sample__in=samples).order_by("-sample_id")


def _seen(user: User, seizures: list[int]) -> QuerySet[Seizure, tuple[int, int]]:
    return Seizure.objects.visible_to(user).filter(pk__in=seizures).order_by().values_list("id", "case")


def _leading(profiles: list[int], both: bool) -> QuerySet[LinkScore, Any]:
    """The standing links that have one end among these, or both."""
    ends = [f"{end}{path}" for end in ("first", "second") for path in ("", "__sample", "__sample__seizure")]
    links = between_seizures().filter(Q(first__in=profiles, second__in=profiles) if both else touching(profiles))
    return links.order_by().values_list("scoring", "score", *ends)[:MOST_SCORES]


def _candidates(rows: list[Any], own: set[int] | None) -> tuple[Candidates, bool]:
    """Seen from the end that is among `own`; without those, from both ends."""
    found: Candidates = defaultdict(dict)
    for scoring, score, *both in rows:
        ways = [(both[:3], both[3:]), (both[3:], both[:3])]
        if own is not None:
            ways = [min((way for way in ways if way[0][0] in own), key=lambda way: way[0][2])]
        for (_profile, sample, seizure), (_other_profile, other_sample, other) in ways:
            scores, key = found[seizure, other], (sample, other_sample, scoring)
            scores[key] = max(score, scores.get(key, score))
    return found, len(rows) == MOST_SCORES


def _built(found: Candidates) -> dict[Pair, SeizureLink]:
    """With a fixed number of queries."""
    best = {pair: sorted(scores, key=scores.__getitem__, reverse=True)[:PAIRS_TRIED] for pair, scores in found.items()}
    links = _links([key for keys in best.values() for key in keys])
    built = {}
    for pair, keys in best.items():
        if tried := [links[key] for key in keys if key in links]:
            ends: list[Any] = [side[0].sample for side in (tried[0].mine, tried[0].theirs)]
            built[pair] = SeizureLink(ends[0].seizure, ends[1].seizure, len({key[:2] for key in found[pair]}), tried)
    assess_together([link.strongest for link in built.values()])
    return built


def _links(keys: Iterable[tuple[int, int, int]]) -> dict[tuple[int, int, int], Link]:
    if not (keys := list(keys)):
        return {}
    samples = {sample for key in keys for sample in key[:2]}
    scorings = {one.pk: one for one in prepared.fetch(_scorings, {key[2] for key in keys})}
    sides = defaultdict(list)
    for profile in load_flags(prepared.fetch(_profiles, samples)):
        sides[profile.sample_id, profile.version_id].append(profile)
    ids = [profile.pk for side in sides.values() for profile in side]
    stored = {row[:3]: row[3:] for row in prepared.fetch(_scores, ids, scorings)}
    decided = prepared.fetch(_decided, samples)
    decisions = {frozenset((one.first_sample_id, one.second_sample_id)): one for one in decided}
    links = {}
    for sample, other, scoring in keys:
        mine, theirs = (sides[end, scorings[scoring].version_id] for end in (sample, other))
        pairs = [(min(one.pk, two.pk), max(one.pk, two.pk), scoring) for one in mine for two in theirs]
        if scores := [stored[pair] for pair in pairs if pair in stored]:
            decision = decisions.get(frozenset((sample, other)))
            links[sample, other, scoring] = Link(scorings[scoring], mine, theirs, scores, decision)
    return links


def _scorings(ids: list[int]) -> QuerySet[Scoring]:
    return Scoring.objects.select_related("version__method").filter(pk__in=ids)


def _profiles(samples: list[int]) -> QuerySet[Profile]:
    profiles = Profile.objects.filter(searchable(), sample__in=samples).defer("extraction")
    return with_flags(profiles.select_related("sample__seizure__case", "run"))


def _scores(profiles: list[int], scorings: list[int]) -> QuerySet[LinkScore, Any]:
    rows = LinkScore.objects.filter(first__in=profiles, second__in=profiles, scoring__in=scorings).order_by()
    return rows.values_list("first", "second", "scoring", "score", "linked")


def _decided(samples: list[int]) -> QuerySet[LinkDecision]:
    return LinkDecision.objects.filter(first_sample__in=samples, second_sample__in=samples, current=True)
