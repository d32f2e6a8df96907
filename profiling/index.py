"""A worker's copy of a version's searchable profiles, as one matrix, refreshed by what changed."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from copy import copy
from typing import Any

import numpy as np
import psycopg
from django.db import connection
from django.db.models import Max, QuerySet

from casework.database import memories
from chemometrics.arrays import Floats, Ints
from chemometrics.comparison import Hits, Scorer
from chemometrics.profiles import Profiles
from profiling.models import Profile, Scoring, SearchChange
from profiling.models.profiles import searchable

NEAREST = 50
MOST_LINKS = 1000
ROWS_PER_READ = 25_000
VERSIONS_HELD = 4


class Index:
    def __init__(self, scoring: Scoring, scorer: Scorer | None = None) -> None:
        self.scoring_id = scoring.pk
        self.version = scoring.version
        self.scorer = scorer or scoring.scorer
        self._scoring = scoring
        self._similar: Index | None = None
        self._profiles = Profile.objects.filter(searchable(), version=self.version)
        self._changes = SearchChange.objects.filter(version=self.version)
        # Noted before the profiles are read: a change that falls in between is then applied twice, which is harmless.
        self._last_change = self._changes.aggregate(last=Max("id"))["last"] or 0
        self._count = 0
        width = self.embed(np.ones((1, len(self.version.targets)))).shape[1]
        self._keys: Ints = np.empty((2, 0), dtype=np.int64)
        self._rows: Floats = np.empty((0, width))
        self._reserve(self._profiles.count())
        self._add(self._profiles)

    @property
    def profile_ids(self) -> Ints:
        return self._keys[0, : self._count]

    def embed(self, areas: Any) -> Floats:
        """From `Profiles`, or from bare areas."""
        return self.scorer.embed(self.version.pretreated(Profiles.of(areas)))

    def by_similarity(self) -> "Index":
        """The same profiles under the unvalidated measure, for one that the calibration cannot compare at all."""
        self._similar = self._similar or Index(self._scoring, self.version.similarity)
        self._similar.refresh()
        return self._similar

    def refresh(self) -> None:
        changes = list(self._changes.filter(pk__gt=self._last_change).order_by("id").values_list("id", "profile_ids"))
        if not changes:
            return
        changed = np.unique(np.concatenate([ids for _, ids in changes]))
        self._remove(changed)
        for start in range(0, len(changed), ROWS_PER_READ):
            self._add(self._profiles.filter(pk__in=changed[start : start + ROWS_PER_READ].tolist()))
        self._last_change = changes[-1][0]

    def search(self, areas: Any, sample_ids: Sequence[int | None] = (), nearest: int | None = None) -> list[Hits]:
        """Score profiles against all those held, except each one's own sample's. Indices refer to `profile_ids`."""
        held_samples = self._keys[1, : self._count]
        own = [np.flatnonzero(held_samples == sample_id) for sample_id in sample_ids] or None
        rows = self._rows[: self._count]
        limits = {"nearest": NEAREST if nearest is None else nearest, "cap": MOST_LINKS}
        return self.scorer.search(self.embed(areas), rows, exclude=own, **limits)

    def without(self, profile_ids: Ints) -> tuple["Index", Ints]:
        """A copy that lacks these, for one use; and the sample of each of them that can be compared at all."""
        rest, rows, left_out = copy(self), self._rows[: self._count], np.isin(self.profile_ids, profile_ids)
        keys, kept = self._keys[:, : self._count], np.flatnonzero(~left_out)
        rest._keys, rest._rows, rest._count = keys[:, kept], np.take(rows.T, kept, axis=1).T, len(kept)
        return rest, keys[1, left_out & self.scorer.can_compare(rows)]

    def _reserve(self, count: int) -> None:
        if count <= len(self._rows):
            return
        # Room that is never written takes no memory, so it can be generous, and copying rare.
        keys, rows = np.empty((2, 2 * count), dtype=np.int64), np.empty((2 * count, self._rows.shape[1]), order="F")
        keys[:, : self._count], rows[: self._count] = self._keys[:, : self._count], self._rows[: self._count]
        self._keys, self._rows = keys, rows

    def _add(self, profiles: QuerySet[Profile]) -> None:
        for block in _read(profiles, len(self.version.targets)):
            start, end = self._count, self._count + len(block)
            self._reserve(end)
            self._keys[:, start:end] = block["id"], block["sample"]
            self._rows[start:end] = self.embed(_with_limits(block, profiles))
            self._count = end

    def _remove(self, sorted_ids: Ints) -> None:
        """Fill the gaps with rows from the end."""
        candidates = np.flatnonzero(self.profile_ids >= sorted_ids[0])
        gone = candidates[np.isin(self.profile_ids[candidates], sorted_ids)]
        count = self._count - len(gone)
        gaps, movers = gone[gone < count], np.setdiff1d(np.arange(count, self._count), gone)
        self._keys[:, gaps], self._rows[gaps] = self._keys[:, movers], self._rows[movers]
        self._count = count


def _with_limits(block: np.ndarray, profiles: QuerySet[Profile]) -> Profiles:
    """A limit matters only beside a zero, so most are never read."""
    areas = block["areas"]["value"].astype(np.float64)
    limits, wanted = np.full(areas.shape, np.nan), block["id"][(areas == 0).any(axis=1)]
    if len(wanted):
        order = np.argsort(block["id"])
        stated = profiles.filter(pk__in=wanted.tolist(), limits__isnull=False)
        for rows in _read(stated, areas.shape[1], "limits"):
            limits[order[np.searchsorted(block["id"], rows["id"], sorter=order)]] = rows["areas"]["value"]
    return Profiles(areas, limits)


def _read(profiles: QuerySet[Profile], compounds: int, column: str = "areas") -> Iterator[np.ndarray]:
    """Blocks of profiles in PostgreSQL's binary form, which NumPy reads without making an object of each number."""
    area = [("length", ">i4"), ("value", ">f8")]
    record = np.dtype([("id", ">i8"), ("sample", ">i8"), ("array_header", "V20"), ("areas", area, compounds)])
    last = 0
    while True:
        block = profiles.filter(pk__gt=last).order_by("id").values_list("id", "sample", column)[:ROWS_PER_READ]
        select = connection.ops.compose_sql(*block.query.sql_with_params())  # type: ignore[attr-defined]
        packed = "string_agg(int8send(id) || int8send(sample) || array_send(areas), '')"
        with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
            cursor.execute(f"SELECT {packed} FROM ({select}) AS block (id, sample, areas)", binary=True)
            rows = np.frombuffer(cursor.fetchall()[0][0] or b"", record)
        if len(rows):
            yield rows
        if len(rows) < ROWS_PER_READ:
            return
        last = int(rows["id"].max())


_held: OrderedDict[int, Index] = OrderedDict()
memories.forgetters.append(_held.clear)


def index_for(scoring: Scoring) -> Index:
    """The up-to-date index. Call it outside any transaction that adds profiles, as those could be rolled back."""
    # Taken out while it is refreshed, so that a failure leaves no half-refreshed copy behind.
    index = _held.pop(scoring.version_id, None)
    if index is None or index.scoring_id != scoring.pk:
        del index
        while len(_held) >= VERSIONS_HELD:
            _held.popitem(last=False)
        index = Index(scoring)
    index.refresh()
    _held[scoring.version_id] = index
    return index
