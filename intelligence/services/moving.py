"""Put samples into batches and take them out, with their history. The caller holds the grouping's lock."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.utils import timezone

from casework.database.copying import insert_many
from intelligence.lookups import among
from intelligence.models import Batch, Change, Decision, Follow, Membership

FIRST_NUMBERS = 1_000_000


@dataclass(frozen=True)
class Move:
    """From the batch `old` to the batch `new`, where `partners` are the sample's."""

    sample: int
    old: int | None
    new: int | None
    cause: str
    partners: Sequence[int] = ()


def new_batches(method: int, count: int) -> list[int]:
    """Numbers have seven digits, and more once a draw finds many of those taken."""
    numbers: set[int] = set()
    lowest = FIRST_NUMBERS
    while missing := count - len(numbers):
        drawn = {lowest + secrets.randbelow(9 * lowest) for _ in range(missing)}
        taken = set(Batch.objects.filter(among("pk", drawn)).values_list("id", flat=True))
        numbers |= drawn - taken
        lowest *= 10 if len(taken) > 2 + len(drawn) / 4 else 1
    Batch.objects.bulk_create([Batch(pk=number, method_id=method) for number in numbers], batch_size=5000)
    return list(numbers)


def move(method: int, moves: Sequence[Move], *, decision: Decision | None = None, rescored: bool = False) -> None:
    """A sample that an analyst's `decision` puts somewhere is confirmed there."""
    rows = Membership.objects.filter(among("sample", (one.sample for one in moves)), method=method)
    held = dict(rows.filter(state=Membership.State.MEMBER).values_list("sample", "partners"))
    rows.exclude(state=Membership.State.EXCLUDED).delete()
    target = {one.sample: one.new for one in moves}
    lifted = [pk for pk, sample, batch in rows.values_list("id", "sample", "batch") if target[sample] == batch]
    Membership.objects.filter(pk__in=lifted).delete()
    state = {"method_id": method, "state": Membership.State.MEMBER, "confirmed": decision is not None}
    insert_many(
        [Membership(batch_id=m.new, sample_id=m.sample, partners=list(m.partners), **state) for m in moves if m.new]
    )
    shared = {"decision": decision, "rescored": rescored, "at": timezone.now()}
    insert_many(
        [
            Change(
                batch_id=batch,
                other_id=other,
                joined=joined,
                partners=list(partners),
                sample_id=one.sample,
                cause=one.cause,
                **shared,
            )
            for one in moves
            for batch, other, joined, partners in (
                (one.old, one.new, False, held.get(one.sample, ())),
                (one.new, one.old, True, one.partners),
            )
            if batch and batch != other
        ]
    )


def hand_on(successors: Mapping[int, int]) -> None:
    """A batch that has merged into another brings its followers and its exclusions along."""
    follows = Follow.objects.filter(among("batch", successors))
    Follow.objects.bulk_create(
        [Follow(user_id=f.user_id, batch_id=successors[f.batch_id], known=f.known, emailed=f.emailed) for f in follows],
        ignore_conflicts=True,
    )
    for row in Membership.objects.filter(among("batch", successors), state=Membership.State.EXCLUDED):
        there = Membership.objects.filter(batch=successors[row.batch_id], sample=row.sample_id)
        there.filter(state=Membership.State.CANDIDATE).delete()
        if not there.exists():
            Membership.objects.filter(pk=row.pk).update(batch=successors[row.batch_id])
