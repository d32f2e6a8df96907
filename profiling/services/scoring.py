"""Score profiles against all others, and keep what matters.

A profile is committed before it is scored, and the index is refreshed after that. So of two that arrive together, at
least the later one sees the other.
"""

from collections.abc import Sequence

import numpy as np
from django.db import connection, transaction
from django.db.models import Exists, OuterRef, QuerySet

from casework.copying import array_literal
from casework.services import audit
from chemometrics.arrays import Bools, Floats, Ints
from chemometrics.profiles import Profiles
from profiling.index import Index, index_for
from profiling.models import LinkScore, MethodVersion, Profile, Scoring, Search
from profiling.models.profiles import searchable
from profiling.selectors.twins import twins_among
from profiling.services.notices import notify

LOOK_ALIKES = 10


def active_scoring(version: MethodVersion | int) -> Scoring:
    return Scoring.objects.select_related("version").get(version=version, active=True)


def unscored(profiles: QuerySet[Profile], scoring: Scoring) -> QuerySet[Profile]:
    done = Search.objects.filter(profile=OuterRef("pk"), scoring=scoring)
    return profiles.filter(searchable(), ~Exists(done), version=scoring.version_id).order_by("id")


def score_profile(profile: Profile) -> None:
    scoring = active_scoring(profile.version_id)
    score_profiles(list(unscored(Profile.objects.filter(pk=profile.pk), scoring)), scoring)


def score_profiles(profiles: Sequence[Profile], scoring: Scoring) -> None:
    if not profiles:
        return
    index = index_for(scoring)
    given = Profiles.listed([(profile.areas, profile.limits) for profile in profiles])
    samples = [profile.sample_id for profile in profiles]
    found = index.search(given, samples)
    kept = [(index.profile_ids[hits.indices], hits.scores, hits.linked) for hits in found]
    if index.scorer.calibrated and (alone := [place for place, hits in enumerate(found) if not hits.searched]):
        for place, alike in zip(
            alone, _look_alikes(index, given[alone], [samples[place] for place in alone]), strict=True
        ):
            kept[place] = alike, np.full(len(alike), np.nan), np.zeros(len(alike), bool)
    own = np.repeat([profile.pk for profile in profiles], [len(ids) for ids, _, _ in kept])
    other, scores, linked = map(np.concatenate, zip(*kept, strict=True))
    # Each pair once and in one order, so that workers storing the same pairs wait for each other and never deadlock.
    pairs, first = np.unique(np.sort(np.column_stack([own, other]), axis=1), axis=0, return_index=True)
    scores, linked = scores[first], linked[first]
    if index.scorer.format == 1:
        linked[linked] = _both_sound(scoring, pairs[linked])
    linked[linked] = ~twins_among(pairs[linked])
    searches = [
        Search(profile=profile, scoring=scoring, searched=hits.searched, over_threshold=hits.over_threshold)
        for profile, hits in zip(profiles, found, strict=True)
    ]
    with transaction.atomic():
        store_scores(scoring, pairs, scores, linked)
        Search.objects.bulk_create(searches, ignore_conflicts=True)
        notify(pairs[linked].tolist())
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
