"""Group some samples afresh, and store what has changed."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from django.db import transaction

from casework.database.copying import insert_many
from casework.database.locks import Lock, hold_until_commit
from casework.services import audit
from chemometrics.grouping import Regrouping, inherit
from chemometrics.grouping.regrouping import PARTNERS
from intelligence.lookups import among
from intelligence.models import Change, Membership
from intelligence.services.moving import Move, hand_on, move, new_batches
from intelligence.services.stored import Stored
from profiling.models import Method

Cause, State = Change.Cause, Membership.State


@transaction.atomic
def regroup(method: int, samples: Collection[int], *, rescored: bool = False) -> set[int]:
    """Returns the samples that were judged on the way."""
    hold_until_commit(Lock.GROUPING)
    found = Regrouping(Stored(method), samples)
    groups = found.groups
    before = {sample: member.batch for sample, member in found.before.items()}
    numbers = _numbers(method, groups, before, found)
    after = {sample: number for number, group in zip(numbers, groups, strict=True) for sample in group}
    moves = _moves(before, after, found)
    move(method, moves, rescored=rescored)
    _renew_partners(method, {s: own for s, own in found.partners.items() if s in after and after[s] == before.get(s)})
    _renew_candidates(method, found, after, ended=set(before.values()) - set(numbers))
    merged = Counter((one.old, one.new) for one in moves if one.cause == Cause.MERGE)
    hand_on({old: new for (old, new), _ in reversed(merged.most_common()) if old and new})
    if moves:
        counts = {"joined": sum(bool(one.new) for one in moves), "left": sum(bool(one.old) for one in moves)}
        audit.record("batches.regrouped", Method.objects.get(pk=method), actor=None, private=True, after=counts)
    return found.settled


def _numbers(method: int, groups: Sequence[set[int]], before: Mapping[int, int], found: Regrouping) -> list[int]:
    """A number follows confirmed members, then ordinary ones: outsiders must not see it change for no reason."""
    confirmed = {sample for sample, member in found.before.items() if member.confirmed}
    ordinary = {sample for sample, member in found.before.items() if member.ordinary}
    heirs = inherit(groups, before, confirmed, ordinary)
    nameless = [place for place, heir in enumerate(heirs) if heir is None]
    former = _ended_batches(method, {sample for place in nameless for sample in groups[place]})
    for place, heir in zip(nameless, inherit([groups[place] for place in nameless], former, least=2), strict=True):
        heirs[place] = heir
    fresh = iter(new_batches(method, heirs.count(None)))
    return [heir or next(fresh) for heir in heirs]


def _ended_batches(method: int, samples: Collection[int]) -> dict[int, int]:
    """The batch that each sample was last in, if that is empty. It lives again when its members meet again."""
    left = Change.objects.filter(among("sample", samples), batch__method=method, joined=False)
    last = dict(left.order_by("id").values_list("sample", "batch"))
    living = Membership.objects.filter(among("batch", set(last.values())), state=State.MEMBER)
    taken = set(living.order_by().values_list("batch", flat=True).distinct())
    return {sample: batch for sample, batch in last.items() if batch not in taken}


def _moves(before: Mapping[int, int], after: Mapping[int, int], found: Regrouping) -> list[Move]:
    were, are = set(before.values()), set(after.values())
    remaining = Counter(batch for s, batch in before.items() if s not in found.entries or found.entries[s].present)
    moved = sorted(sample for sample in before.keys() | after.keys() if before.get(sample) != after.get(sample))
    together = defaultdict(list)
    for sample in moved:
        together[before.get(sample), after.get(sample)].append(sample)

    def cause(sample: int, old: int | None, new: int | None) -> str:
        if old is None:
            return Cause.FIT
        if new is not None:
            if len(together[old, new]) == 1:
                return Cause.FIT
            return Cause.SPLIT if new not in were else Cause.FIT if old in are else Cause.MERGE
        if sample in found.entries and not found.entries[sample].present:
            return Cause.WITHDRAWN
        return Cause.ALONE if remaining[old] < 2 else Cause.DOUBT if found.candidacies.get(sample) else Cause.FIT

    def partners(sample: int, company: list[int]) -> list[int]:
        """The members of a large batch that merges are not judged one by one."""
        return found.partners.get(sample) or [other for other in company[: PARTNERS + 1] if other != sample]

    moves = [
        Move(sample, old, new, cause(sample, old, new), partners(sample, company))
        for (old, new), company in together.items()
        for sample in company
    ]
    return sorted(moves, key=lambda one: one.sample)


def _renew_partners(method: int, partners: Mapping[int, list[int]]) -> None:
    """A confirmed member keeps those that the analyst set it with."""
    rows = Membership.objects.filter(among("sample", partners), method=method, state=State.MEMBER)
    changed = []
    for row in rows:
        own = partners[row.sample_id]
        own = list(dict.fromkeys((*own, *row.partners[-PARTNERS:]))) if row.confirmed else own
        if own and own != row.partners:
            row.partners = own
            changed.append(row)
    Membership.objects.bulk_create(
        changed, 5000, update_conflicts=True, update_fields=["partners"], unique_fields=["id"]
    )


def _renew_candidates(method: int, found: Regrouping, after: Mapping[int, int], ended: Collection[int]) -> None:
    rows = Membership.objects.filter(method=method)
    rows.filter(among("sample", found.candidacies) | among("batch", ended), state=State.CANDIDATE).delete()
    wanted = {
        (sample, after[partners[0]]): [one for one in partners if after.get(one) == after[partners[0]]]
        for sample, each in found.candidacies.items()
        for partners in each
        if partners[0] in after
    }
    placed = set(rows.filter(among("sample", {sample for sample, _ in wanted})).values_list("sample", "batch"))
    insert_many(
        [
            Membership(batch_id=batch, sample_id=sample, method_id=method, state=State.CANDIDATE, partners=partners)
            for (sample, batch), partners in wanted.items()
            if (sample, batch) not in placed
        ]
    )
