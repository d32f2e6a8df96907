"""Score profiles against all others, and keep what matters.

A profile is committed before it is scored, and the index is refreshed after that. So of two that arrive together, at
least the later one sees the other.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from django.db import connection, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from casework.database.copying import array_literal
from casework.services import audit
from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.comparison import Hits
from chemometrics.profiles import Profiles
from profiling.index import Index, index_for
from profiling.models import LinkScore, MethodVersion, Profile, Scoring, Search
from profiling.models.profiles import searchable
from profiling.selectors.twins import twins_among
from profiling.services.notices import notify

LOOK_ALIKES = 10
Kept = tuple[Ints, Floats, Bools]
"""One profile's hits: their ids, their scores, and which are links."""


def active_scoring(version: MethodVersion | int) -> Scoring:
    return Scoring.objects.select_related("version").get(version=version, active=True)


def unscored(profiles: QuerySet[Profile], scoring: Scoring) -> QuerySet[Profile]:
    done = Search.objects.filter(profile=OuterRef("pk"), scoring=scoring)
    return profiles.filter(searchable(), ~Exists(done), version=scoring.version_id).order_by("id")


def score_profile(profile: Profile) -> None:
    scoring = active_scoring(profile.version_id)
    score_profiles(list(unscored(Profile.objects.filter(pk=profile.pk), scoring)), scoring)


def score_profiles(profiles: Sequence[Profile], scoring: Scoring) -> None:
    if profiles:
        found, kept = _with_nearest(profiles, scoring)
        _store(profiles, scoring, kept, [(hits.searched, hits.over_threshold) for hits in found])


def add_nearest(profile: Profile, scoring: Scoring) -> None:
    """For one that was scored for its links alone."""
    _store([profile], scoring, _with_nearest([profile], scoring)[1], None)


def score_for_links(profiles: Sequence[Profile], scoring: Scoring, seen_by: Ints) -> list[int]:
    """`seen_by` are profiles that have stored their links to these. Returns those that have stored all theirs."""
    if not profiles:
        return []
    ids, index = [profile.pk for profile in profiles], index_for(scoring)
    rest, passed_over = index.without(seen_by)
    found = rest.search(_given(profiles), [profile.sample_id for profile in profiles], nearest=0)
    ends = LinkScore.objects.filter(Q(first__in=ids) | Q(second__in=ids), scoring=scoring, linked=True).order_by()
    pairs = np.array(ends.values_list("first", "second"), dtype=np.int64).reshape(-1, 2)
    earlier = Counter(pairs[np.isin(pairs[:, ::-1], seen_by)].tolist())
    comparable, samples = index.scorer.can_compare(index.embed(_given(profiles))), Counter(passed_over.tolist())
    counts = [
        (hits.searched + (len(passed_over) - samples[one.sample_id]) * able, hits.over_threshold + earlier[one.pk])
        for one, hits, able in zip(profiles, found, comparable.tolist(), strict=True)
    ]
    _store(profiles, scoring, [(rest.profile_ids[hits.indices], hits.scores, hits.linked) for hits in found], counts)
    return [pk for pk, hits in zip(ids, found, strict=True) if hits.over_threshold == len(hits.indices)]


def _given(profiles: Sequence[Profile]) -> Profiles:
    return Profiles.listed([(profile.areas, profile.limits) for profile in profiles])


def _with_nearest(profiles: Sequence[Profile], scoring: Scoring) -> tuple[list[Hits], list[Kept]]:
    index, given, samples = index_for(scoring), _given(profiles), [profile.sample_id for profile in profiles]
    found = index.search(given, samples)
    kept = [(index.profile_ids[hits.indices], hits.scores, hits.linked) for hits in found]
    if index.scorer.calibrated and (alone := [place for place, hits in enumerate(found) if not hits.searched]):
        for place, alike in zip(
            alone, _look_alikes(index, given[alone], [samples[place] for place in alone]), strict=True
        ):
            kept[place] = alike, np.full(len(alike), np.nan), np.zeros(len(alike), bool)
    return found, kept


def _store(
    profiles: Sequence[Profile], scoring: Scoring, kept: Sequence[Kept], counts: Sequence[tuple[int, int]] | None
) -> None:
    """`counts` are how many each was searched against, and how many of those are over the threshold."""
    own = np.repeat([profile.pk for profile in profiles], [len(ids) for ids, _, _ in kept])
    other, scores, linked = map(np.concatenate, zip(*kept, strict=True))
    # Each pair once and in one order, so that workers storing the same pairs wait for each other and never deadlock.
    pairs, first = np.unique(np.sort(np.column_stack([own, other]), axis=1), axis=0, return_index=True)
    scores, linked = scores[first], linked[first]
    if scoring.scorer.format == 1:
        linked[linked] = _both_sound(scoring, pairs[linked])
    linked[linked] = ~twins_among(pairs[linked])
    with transaction.atomic():
        store_scores(scoring, pairs, scores, linked)
        notify(pairs[linked].tolist())
        if counts:
            searches = [
                Search(profile=profile, scoring=scoring, searched=searched, over_threshold=over)
                for profile, (searched, over) in zip(profiles, counts, strict=True)
            ]
            Search.objects.bulk_create(searches, ignore_conflicts=True)
            _record(searches, scoring)


def _look_alikes(index: Index, profiles: Profiles, samples: Sequence[int | None]) -> list[Ints]:
    """The ids to show an analyst beside a profile that gets no ratio. They are stored with no score."""
    similar = index.by_similarity()
    return [similar.profile_ids[hits.indices[hits.linked][:LOOK_ALIKES]] for hits in similar.search(profiles, samples)]


def _both_sound(scoring: Scoring, pairs: Ints) -> Bools:
    """A calibration that was not validated for weak samples links only the profiles that it holds for."""
    rows = list(Profile.objects.filter(pk__in=np.unique(pairs).tolist()).values_list("id", "areas", "limits"))
    if not rows:
        return np.zeros(0, bool)
    scorer, profiles = scoring.scorer, scoring.version.pretreated([row[1:] for row in rows])
    sound = np.array([row[0] for row in rows])[scorer.covers(profiles) & scorer.holds_for(profiles)]
    return np.isin(pairs[:, 0], sound) & np.isin(pairs[:, 1], sound)


def store_scores(scoring: Scoring, pairs: Ints, scores: Floats, linked: Bools) -> None:
    columns = [pairs[:, 0], pairs[:, 1], scores, linked]
    with connection.cursor() as cursor:
        cursor.execute(
            f"""
            INSERT INTO {LinkScore._meta.db_table} (scoring_id, first_id, second_id, score, linked)
            SELECT %s, * FROM unnest(%s::bigint[], %s::bigint[], %s::float8[], %s::boolean[])
            ON CONFLICT DO NOTHING
            """,
            [scoring.pk, *map(array_literal, columns)],
        )


def _record(searches: Sequence[Search], scoring: Scoring) -> None:
    if len(searches) == 1:
        search, profile = searches[0], searches[0].profile
        counts = {"scoring": scoring.pk, "searched": search.searched, "over_threshold": search.over_threshold}
        audit.record("profile.scored", profile, actor=None, case=profile.case, after=counts)
    else:
        ids = [search.profile_id for search in searches]
        audit.record("scoring.profiles_scored", scoring, actor=None, private=True, after={"profiles": ids})
