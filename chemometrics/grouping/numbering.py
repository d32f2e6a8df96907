"""Which of the new groups carries on an old batch."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence


def inherit(
    groups: Sequence[Collection[int]], before: Mapping[int, int], *first: Collection[int], least: int = 1
) -> list[int | None]:
    """For each group the batch that it carries on, if any. `before` gives the samples' old batches.

    A batch goes to the group with most of its members, and at `least` so many. Members in each of `first` are counted
    before all others. In a tie the lowest sample decides.
    """
    shared = defaultdict(list)
    for place, group in enumerate(groups):
        for sample in group:
            if sample in before:
                shared[place, before[sample]].append(sample)

    def claim(samples: list[int]) -> tuple[int, ...]:
        return *(sum(sample in kind for sample in samples) for kind in first), len(samples), -min(samples)

    heirs: list[int | None] = [None] * len(groups)
    taken = set()
    for (place, batch), samples in sorted(shared.items(), key=lambda item: claim(item[1]), reverse=True):
        if heirs[place] is None and batch not in taken and len(samples) >= least:
            heirs[place] = batch
            taken.add(batch)
    return heirs
