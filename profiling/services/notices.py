"""Tell a case's people of its new links."""

from collections import defaultdict
from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from casework.models import Case, User
from casework.services import audit
from profiling.models import Notice, Profile


def notify(pairs: Sequence[Sequence[int]]) -> None:
    """For linked pairs of profile ids, older first: tell each person once, at the older sample if both are theirs.

    Whoever imports a table knows of its rows, so an imported profile gives notice only of links to later ones.
    """
    columns = ("id", "sample", "imported_from", "sample__seizure__case", "sample__seizure__registered_by")
    rows = Profile.objects.filter(pk__in={profile for pair in pairs for profile in pair}).values_list(*columns)
    profiles = {row[0]: row[1:] for row in rows}
    teams = defaultdict(set)
    members = Case.team.through.objects.filter(case__in={case for _, _, case, _ in profiles.values()})
    for case, user in members.values_list("case", "user"):
        teams[case].add(user)

    wanted = []
    for older, newer in ((profiles[first], profiles[second]) for first, second in pairs):
        ends = [(older, newer)] * (newer[1] is None or newer[1] != older[1]) + [(newer, older)] * (newer[1] is None)
        for (sample, _, case, registrar), (other, *_) in ends:
            wanted += [(user, sample, other) for user in sorted(teams[case] | {registrar})]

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
