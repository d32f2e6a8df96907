"""Keep batches up as samples come and go, by dividing the surroundings of each one afresh.

Where all that hangs together by links fits in one region, the result does not depend on the order of arrival.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Reversible, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from typing import NamedTuple, Protocol

import numpy as np

from chemometrics.arrays import Floats, Ints
from chemometrics.grouping.margins import Leeway
from chemometrics.grouping.partition import Constraints, candidacies, partition

REGION = 400
LARGE = 200
"""A batch with more members stays together, and some of them stand in for it, until they change themselves."""
STAND_INS = 60
NEAR = 12
READ_AHEAD = 6
PARTNERS = 8
CANDIDACIES = 3


@dataclass
class Entry:
    """A sample. One that is not `present` has no standing profile. `neighbours` are linked to it, nearest first."""

    present: bool = False
    ordinary: bool = True
    batch: int | None = None
    neighbours: list[int] = field(default_factory=list)
    excluded_from: set[int] = field(default_factory=set)
    rejected_with: set[int] = field(default_factory=set)


class Member(NamedTuple):
    batch: int
    confirmed: bool
    ordinary: bool


class Source(Protocol):
    @property
    def leeway(self) -> Leeway: ...

    def entries(self, samples: Collection[int]) -> Mapping[int, Entry]: ...

    def members(self, batches: Collection[int]) -> Mapping[int, Member]: ...

    def margins(self, samples: Sequence[int]) -> Floats: ...


@dataclass
class _Region:
    room: int
    free: set[int] = field(default_factory=set)
    stand_ins: dict[int, list[int]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.free) + STAND_INS * len(self.stand_ins)


class Regrouping:
    """The work is done on creation. `groups` then take the place of the batches of the samples in `before`.

    Each sample that was judged afresh has `candidacies`: for each other group that it may belong to, its partners
    there. One that is in a group has `partners` in its own: a few members that it is linked to, ordinary ones first.
    """

    def __init__(self, source: Source, changed: Collection[int]) -> None:
        self.entries: dict[int, Entry] = {}
        self.before: dict[int, Member] = {}
        self.partners: dict[int, list[int]] = {}
        self.candidacies: dict[int, list[list[int]]] = {}
        self.settled: set[int] = set()
        """Those that need not be judged again until they, or their surroundings, change."""
        self._source, self._keys = source, count(-1, -1)
        self._groups: dict[int, set[int]] = defaultdict(set)
        self._group: dict[int, int] = {}
        self._vast: set[int] = set()
        self._load(changed)
        for sample in changed:
            if not self._is_confirmed(sample):
                self._detach(sample)
        seeds = ahead = {*changed, *self._around(sample for sample in changed if not self.entries[sample].present)}
        for batch in {self.before[sample].batch for sample in changed if sample in self.before}:
            seeds |= self._groups[batch] if len(self._groups[batch]) <= LARGE else set()
        # A few large reads, in place of one for each region.
        room = max(REGION, READ_AHEAD * len(changed))
        for _ in range(6):
            self._load(ahead)
            ahead = set(sorted(self._around(ahead) - self.entries.keys())[:room])
            room -= len(ahead)
        waiting = {seed: None for seed in sorted(seeds, reverse=True) if self.entries[seed].present}
        while waiting:
            if not self._is_large(seed := waiting.popitem()[0]):
                for sample in self._settle(seed, self._region(seed, waiting)):
                    self.settled.add(sample)
                    waiting.pop(sample, None)

    @property
    def groups(self) -> list[set[int]]:
        return [group for group in self._groups.values() if len(group) > 1]

    def _is_confirmed(self, sample: int) -> bool:
        return sample in self.before and self.before[sample].confirmed

    def _is_large(self, sample: int) -> bool:
        return sample in self._group and len(self._groups[self._group[sample]]) > LARGE

    def _around(self, samples: Iterable[int]) -> set[int]:
        near = {other for sample in samples for other in self.entries[sample].neighbours if not self._is_large(other)}
        keys = {self._group[sample] for sample in near if sample in self._group}
        return near.union(*(self._groups[key] for key in keys))

    def _load(self, samples: Iterable[int]) -> None:
        if not (wanted := {sample for sample in samples if sample not in self.entries}):
            return
        new = self._source.entries(wanted)
        self.entries.update(new)
        batches = {entry.batch for entry in new.values() if entry.batch and entry.batch not in self._groups}
        for sample, member in self._source.members(batches).items() if batches else ():
            self.before[sample], self._group[sample] = member, member.batch
            self._groups[member.batch].add(sample)
        for sample, entry in new.items():
            if not entry.present:
                self._detach(sample)
                self.candidacies[sample] = []

    def _detach(self, sample: int) -> None:
        if sample in self._group:
            self._groups[self._group.pop(sample)].discard(sample)

    def _holds(self, region: _Region, sample: int) -> bool:
        return sample in region.free or self._group.get(sample) in region.stand_ins

    def _region(self, seed: int, waiting: Reversible[int]) -> _Region:
        """Whole batches, along each sample's nearest links first."""
        region = _Region(REGION)
        self._take(region, [seed])
        for reach in (NEAR, None):
            frontier = sorted(region.free)
            while frontier and len(region) < region.room:
                near = dict.fromkeys(other for sample in frontier for other in self.entries[sample].neighbours[:reach])
                frontier = self._take(region, [other for other in near if not self._holds(region, other)][:REGION])
                # Once the links are known to run on past any region, many small ones are much the quicker.
                region.room = region.room if self._vast.isdisjoint(frontier) else REGION // 4
        if len(region) >= region.room:
            self._vast |= region.free
        if region.stand_ins:
            region.room = REGION
            # Others that wait to join the same large batch are judged along with it.
            later = (sample for sample in islice(reversed(waiting), REGION) if not self._is_large(sample))
            self._take(region, [sample for sample in later if self._reaches(region, sample, NEAR)])
        return region

    def _take(self, region: _Region, samples: list[int]) -> list[int]:
        self._load(samples)
        added: list[int] = []
        for sample in samples:
            if len(region) >= region.room or self._holds(region, sample):
                continue
            mates = sorted(self._groups[self._group[sample]]) if sample in self._group else [sample]
            if len(mates) > LARGE:
                spread = [mates[place * len(mates) // STAND_INS] for place in range(STAND_INS)]
                self._load(spread)
                region.stand_ins[self._group[sample]] = [mate for mate in spread if mate in self._group]
            else:
                region.free.update(mates)
                added += mates
        self._load(added)
        region.free -= {sample for sample in added if not self.entries[sample].present}
        return [sample for sample in added if sample in region.free]

    def _constraints(self, region: _Region, place: Mapping[int, int]) -> Constraints:
        confirmed, bound = defaultdict(list), []
        for sample in filter(self._is_confirmed, region.free):
            confirmed[self.before[sample].batch].append(place[sample])
        for key, stand_ins in region.stand_ins.items():
            places = [place[sample] for sample in stand_ins]
            if any(map(self._is_confirmed, self._groups[key])):
                confirmed[key] += places
            else:
                bound.append(places)

        def pairs(kind: str) -> list[tuple[int, int]]:
            return [
                (place[sample], place[other if other in place else region.stand_ins[self._group[other]][0]])
                for sample in sorted(region.free)
                for other in sorted(getattr(self.entries[sample], kind))
                if self._holds(region, other) and other != sample
            ]

        leaky = [place[sample] for sample in region.free if not self._reaches(region, sample, None)]
        return Constraints(bound, list(confirmed.values()), pairs("excluded_from"), pairs("rejected_with"), leaky)

    def _reaches(self, region: _Region, sample: int, reach: int | None) -> bool:
        return all(self._holds(region, other) for other in self.entries[sample].neighbours[:reach])

    def _settle(self, seed: int, region: _Region) -> set[int]:
        """Divide a region, and take over the result for those whose nearest links lie in it. They are returned."""
        samples = sorted(region.free.union(*region.stand_ins.values()))
        place = {sample: number for number, sample in enumerate(samples)}
        margins = self._source.margins(samples) if len(samples) > 1 else np.zeros((len(samples),) * 2)
        batches = partition(margins, self._source.leeway, self._constraints(region, place))
        inner = {sample for sample in region.free if sample == seed or self._reaches(region, sample, NEAR)}
        home = {samples[member]: batch for batch in batches for member in batch}
        affected, waiting = set(inner), list(inner)
        while waiting:
            sample = waiting.pop()
            old = self._groups[self._group[sample]] if sample in region.free and sample in self._group else ()
            fresh = {*old, *(samples[member] for member in home.get(sample, ()))} - affected
            affected |= fresh
            waiting += fresh
        others, ordinary = candidacies(margins, batches), np.array([self.entries[one].ordinary for one in samples])

        def partners(sample: int, batch: Ints) -> list[int]:
            row = margins[place[sample]]
            linked = batch[(row[batch] >= 0) & (batch != place[sample])]
            return [samples[one] for one in linked[np.lexsort((-row[linked], ~ordinary[linked]))][:PARTNERS]]

        for sample in affected & region.free:
            self._detach(sample)
            self.candidacies[sample] = [partners(sample, batches[one]) for one in others[place[sample]][:CANDIDACIES]]
            self.partners[sample] = partners(sample, home[sample]) if sample in home else []
        for batch in batches:
            if samples[batch[0]] in affected:
                self._form([samples[member] for member in batch])
        return inner

    def _form(self, samples: list[int]) -> None:
        """Any that still have a group stand in for a large one."""
        large = sorted({self._group[sample] for sample in samples if sample in self._group})
        key, joining = large[0] if large else next(self._keys), set(samples)
        for other in large[1:]:
            joining |= self._groups[other]
            self._groups[other] = set()
        self._groups[key] |= joining
        self._group.update(dict.fromkeys(joining, key))
