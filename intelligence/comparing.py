"""Many samples of one method against each other, with the findings that the page of each pair would give. Not gated."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet

from casework.database import prepared
from chemometrics.arrays import Floats
from chemometrics.comparison import Scorer
from chemometrics.comparison.assessment import Samples
from chemometrics.grouping import Leeway, margins, mean_scores
from chemometrics.grouping.margins import JUST_UNDER
from profiling.models import LinkDecision, Profile, Scoring
from profiling.models.profiles import searchable
from profiling.selectors.twins import twins_among


@dataclass(frozen=True)
class Pairs:
    """Matrices with NaN where a pair cannot be compared. A pair has a `log10_lrs` or a `similarities` entry."""

    margins: Floats
    log10_lrs: Floats
    similarities: Floats


class Comparer:
    """A pair is compared under the newest version that both samples have a profile of."""

    def __init__(self, method: int) -> None:
        self.method = method
        self.scorings = {scoring.version_id: scoring for scoring in prepared.fetch(_active, method)}
        self.profiles: dict[int, dict[int, list[int]]] = {}
        """The ids of each loaded sample's standing profiles, by version."""
        self.rejected: dict[int, set[int]] = defaultdict(set)
        self.confirmed: dict[int, set[int]] = defaultdict(set)
        self._rows: dict[int, dict[int, Floats]] = defaultdict(dict)
        self._first_with: dict[object, tuple[int, int]] = {}
        self._twins: dict[int, set[int]] = defaultdict(set)

    @cached_property
    def scorers(self) -> dict[int, Scorer]:
        return {version: scoring.scorer for version, scoring in self.scorings.items()}

    @cached_property
    def leeway(self) -> Leeway:
        return Leeway.of(list(self.scorers.values())[-1])

    def load(self, samples: Iterable[int]) -> None:
        if not (new := set(samples) - self.profiles.keys()):
            return
        self.profiles |= {sample: {} for sample in new}
        rows = defaultdict(list)
        for version, *row in prepared.fetch(_standing, new, self.scorings):
            self.profiles[row[0]].setdefault(version, []).append(row[1])
            rows[version].append(row)
        for version, of_version in rows.items():
            self._embed(version, of_version)
            self._find_twins(version, of_version)
        self._load_decisions(new)

    def pairs(self, first: Sequence[int], second: Sequence[int], *, figures: bool = True) -> Pairs:
        """A sample with itself is NaN, and so are two that hold the same data."""
        self.load((*first, *second))
        found = Pairs(*np.full((3, len(first), len(second)), np.nan))
        for version, scorer in self.scorers.items():
            rows = self._rows[version]
            down, across = ([at for at, sample in enumerate(side) if sample in rows] for side in (first, second))
            if down and across:
                scores = mean_scores(scorer, [rows[first[at]] for at in down], [rows[second[at]] for at in across])
                scores[np.array(first)[down, None] == np.array(second)[across]] = np.nan
                cells = np.ix_(down, across)
                found.margins[cells] = margins(scorer, scores)
                if figures:
                    ratios = scorer.log10_lr(scores)
                    found.log10_lrs[cells] = np.nan if ratios is None else ratios
                    found.similarities[cells] = scores if ratios is None else np.nan
        for cell in _cells(self._twins, first, second):
            found.margins[cell] = found.log10_lrs[cell] = found.similarities[cell] = np.nan
        for said, bound, level in ((self.confirmed, np.maximum, 0.0), (self.rejected, np.minimum, JUST_UNDER)):
            for cell in _cells(said, first, second):
                found.margins[cell] = bound(found.margins[cell], level)
        return found

    def _embed(self, version: int, rows: list[list]) -> None:
        scorer, owners = self.scorers[version], np.array([row[0] for row in rows])
        profiles = self.scorings[version].version.pretreated([row[3:] for row in rows])
        samples, starts = np.unique(owners, return_index=True)
        ends = [*starts[1:], len(rows)]
        ready = Samples.of(scorer, [profiles[start:end] for start, end in zip(starts, ends, strict=True)])
        zeros = [pk for _, pk, run, areas, limits in rows if run is not None and limits is None and not all(areas)]
        suspect = _with_compounds(zeros) if zeros and scorer.calibrated else ()
        doubtful = {profile.sample_id for profile in suspect if profile.doubtful_zeros}
        for place, sample in enumerate(samples.tolist()):
            if not ready.obstacles[place] and sample not in doubtful:
                self._rows[version][sample] = ready.injections(place)

    def _find_twins(self, version: int, rows: list[list]) -> None:
        """Only profiles with one run's data, or with values alike to three digits, are looked into."""
        rounded = np.round(np.log(np.abs(np.nan_to_num([row[3] for row in rows])) + 1e-300), 3)
        suspects = {
            (first, (pk, sample))
            for (sample, pk, data, *_), values in zip(rows, rounded, strict=True)
            for key in (values.tobytes(), data)
            if key and (first := self._first_with.setdefault((version, key), (pk, sample)))[1] != sample
        }
        pairs = np.array(sorted(suspects), dtype=np.int64).reshape(-1, 2, 2)
        for one, other in pairs[twins_among(pairs[:, :, 0]), :, 1].tolist():
            alike = self._twins[one]
            alike |= {one, other, *self._twins[other]}
            self._twins[other] = alike

    def _load_decisions(self, samples: Collection[int]) -> None:
        """A rejection holds for good; a confirmation while the scoring and the profiles that the analyst saw do."""
        if not (rows := prepared.fetch(_decided, samples, self.scorings.values())):
            return
        seen = Profile.objects.filter(pk__in={pk for *_, ids in rows for pk in ids})
        gone = set(seen.exclude(searchable()).values_list("id", flat=True))
        for one, other, verdict, ids in rows:
            rejected = verdict == LinkDecision.Verdict.REJECTED
            if rejected or gone.isdisjoint(ids):
                said = self.rejected if rejected else self.confirmed
                said[one].add(other)
                said[other].add(one)


def _active(method: int) -> QuerySet[Scoring]:
    active = Scoring.objects.filter(version__method=method, active=True)
    return active.select_related("version__method").order_by("version__number")


def _standing(samples: list[int], versions: list[int]) -> QuerySet[Profile, Any]:
    standing = Profile.objects.filter(searchable(), sample__in=samples, version__in=versions).order_by(
        "sample_id", "id"
    )
    return standing.values_list("version", "sample", "id", "run__data_sha256", "areas", "limits")


def _with_compounds(ids: list[int]) -> QuerySet[Profile]:
    return Profile.objects.filter(pk__in=ids).prefetch_related("version__compounds")


def _decided(samples: list[int], scorings: list[int]) -> QuerySet[LinkDecision, Any]:
    decisions = LinkDecision.objects.filter(Q(first_sample__in=samples) | Q(second_sample__in=samples), current=True)
    ours = Q(scoring__in=scorings) | Q(verdict=LinkDecision.Verdict.REJECTED)
    return decisions.filter(ours).values_list("first_sample", "second_sample", "verdict", "profile_ids")


def _cells(paired: Mapping[int, set[int]], first: Sequence[int], second: Sequence[int]) -> Iterator[tuple[int, int]]:
    columns = {sample: column for column, sample in enumerate(second)} if paired else {}
    for row, sample in enumerate(first):
        yield from ((row, columns[other]) for other in paired.get(sample, ()) if other in columns)
