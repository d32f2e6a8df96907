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
from profiling.index import index_for
from profiling.models import LinkScore, MethodVersion, Profile, Scoring, Search
from profiling.models.profiles import searchable
from profiling.services.notices import notify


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
    found = index.search([profile.areas for profile in profiles], [profile.sample_id for profile in profiles])
    own = np.repeat([profile.pk for profile in profiles], [len(hits.indices) for hits in found])
    other = index.profile_ids[np.concatenate([hits.indices for hits in found])]
    # Each pair once and in one order, so that workers storing the same pairs wait for each other and never deadlock.
    pairs, kept = np.unique(np.sort(np.column_stack([own, other]), axis=1), axis=0, return_index=True)
    scores = np.concatenate([hits.scores for hits in found])[kept]
    linked = np.concatenate([hits.linked for hits in found])[kept]
    searches = [
        Search(profile=profile, scoring=scoring, searched=hits.searched, over_threshold=hits.over_threshold)
        for profile, hits in zip(profiles, found, strict=True)
    ]
    with transaction.atomic():
        _store(scoring, pairs, scores, linked)
        Search.objects.bulk_create(searches, ignore_conflicts=True)
        notify(pairs[linked].tolist())
        _record(searches, scoring)


def _store(scoring: Scoring, pairs: Ints, scores: Floats, linked: Bools) -> None:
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
