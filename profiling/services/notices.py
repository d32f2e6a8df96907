"""Tell a case's people of its new links."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from casework.models import Case, User
from casework.services import audit
from profiling.models import Notice, Profile


class _End(NamedTuple):
    sample: int
    imported_from: int | None
    case: int
    registered_by: int


def _ends_to_tell(older: _End, newer: _End) -> list[tuple[_End, _End]]:
    """Whoever imports a table knows of its rows, so an imported profile gives notice only of links to later ones."""
    if newer.imported_from is None:
        return [(older, newer), (newer, older)]
    return [] if newer.imported_from == older.imported_from else [(older, newer)]


def notify(pairs: Sequence[Sequence[int]]) -> None:
    """For linked pairs of profile ids, older first. Each person is told once, at the older if both are theirs."""
    columns = ("id", "sample", "imported_from", "sample__seizure__case", "sample__seizure__registered_by")
    rows = Profile.objects.filter(pk__in={profile for pair in pairs for profile in pair}).values_list(*columns)
    ends = {profile: _End(*values) for profile, *values in rows}
    teams = defaultdict(set)
    members = Case.team.through.objects.filter(case__in={end.case for end in ends.values()})
    for case, user in members.values_list("case", "user"):
        teams[case].add(user)

    wanted = [
        (user, own.sample, other.sample)
        for older, newer in pairs
        for own, other in _ends_to_tell(ends[older], ends[newer])
        for user in sorted(teams[own.case] | {own.registered_by})
    ]

    earlier = Notice.objects.filter(sample__in={sample for _, *both in wanted for sample in both})
    told = {(user, frozenset(both)) for user, *both in earlier.values_list("user", "sample", "other_sample")}
    new = []
    for user, sample, other in wanted:
        if (user, frozenset((sample, other))) not in told:
            told.add((user, frozenset((sample, other))))
            new.append((user, sample, other))
    notices = [Notice(user_id=user, sample_id=sample, other_sample_id=other) for user, sample, other in sorted(new)]
    Notice.objects.bulk_create(notices, ignore_conflicts=True, batch_size=5000)


@transaction.atomic
def mark_read(*, actor: User, notices: QuerySet[Notice]) -> None:
    ids = list(notices.filter(user=actor, read_at=None).values_list("id", flat=True))
    if ids:
        Notice.objects.filter(pk__in=ids).update(read_at=timezone.now())
        audit.record("user.read_notices", actor, actor=actor, private=True, after={"notices": ids})
