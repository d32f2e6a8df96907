"""Tell a case's people of its new links: once for each pair of seizures, and never of one within a seizure."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from casework.database.locks import Lock, hold_until_commit
from casework.models import Case, Sample, User
from casework.services import audit
from profiling.models import Notice, Profile
from profiling.models.profiles import searchable
from profiling.selectors.seizure_links import between_seizures


class _End(NamedTuple):
    sample: int
    imported_from: int | None
    seizure: int
    case: int
    registered_by: int


def _ends_to_tell(older: _End, newer: _End) -> list[tuple[_End, _End]]:
    """Whoever imports a table knows of its rows, so an imported profile gives notice only of links to later ones."""
    if older.seizure == newer.seizure:
        return []
    if newer.imported_from is None:
        return [(older, newer), (newer, older)]
    return [] if newer.imported_from == older.imported_from else [(older, newer)]


@transaction.atomic
def notify(pairs: Sequence[Sequence[int]]) -> None:
    """For linked pairs of profile ids, older first. Each person is told once, at the older if both are theirs."""
    columns = ("id", "sample", "imported_from", *(f"sample__seizure{to}" for to in ("", "__case", "__registered_by")))
    rows = Profile.objects.filter(pk__in={profile for pair in pairs for profile in pair}).values_list(*columns)
    ends = {profile: _End(*values) for profile, *values in rows}
    to_tell = [both for older, newer in pairs for both in _ends_to_tell(ends[older], ends[newer])]
    if not to_tell:
        return
    people, restricted = defaultdict(set), set()
    members = Case.team.through.objects.filter(case__in={end.case for end in ends.values()})
    for case, user, is_restricted in members.values_list("case", "user", "case__restricted"):
        people[case].add(user)
        restricted |= {case} if is_restricted else set()

    def people_of(end: _End) -> set[int]:
        return people[end.case] | (set() if end.case in restricted else {end.registered_by})

    # Two workers may each be scoring a sample of the same seizure.
    hold_until_commit(Lock.NOTICES)
    seizures = {end.seizure: end for both in to_tell for end in both}
    earlier = Notice.objects.filter(sample__seizure__in=seizures, other_sample__seizure__in=seizures)
    told = {
        (user, frozenset((own, other)))
        for user, own, other in earlier.values_list("user", "sample__seizure", "other_sample__seizure")
        if user in people_of(seizures[own])
    }
    new = []
    for own, other in to_tell:
        for user in sorted(people_of(own)):
            if (key := (user, frozenset((own.seizure, other.seizure)))) not in told:
                told.add(key)
                new.append((user, own.sample, other.sample))
    notices = [Notice(user_id=user, sample_id=sample, other_sample_id=other) for user, sample, other in sorted(new)]
    Notice.objects.bulk_create(notices, ignore_conflicts=True, batch_size=5000)


def notify_again(samples: QuerySet[Sample], actor: User, reason: str) -> None:
    """The samples have other people now, or other neighbours."""
    own = Profile.objects.filter(searchable(), sample__in=samples).values("pk")
    one_table = Q(first__imported_from=F("second__imported_from"), second__imported_from__isnull=False)
    links = between_seizures().exclude(one_table).order_by()
    notify(
        sorted(
            {
                pair
                for end in ("first", "second")
                for pair in links.filter(**{f"{end}__in": own}).values_list("first", "second")
            }
        )
    )


@transaction.atomic
def mark_read(*, actor: User, notices: QuerySet[Notice]) -> None:
    """With any others of the same pairs of seizures, for which these were shown."""
    ends = ("sample__seizure", "other_sample__seizure")
    read = {frozenset(pair) for pair in notices.filter(user=actor, read_at=None).values_list(*ends)}
    waiting = Notice.objects.filter(user=actor, read_at=None).values_list("id", *ends)
    ids = [pk for pk, *pair in waiting if frozenset(pair) in read]
    if ids:
        Notice.objects.filter(pk__in=ids).update(read_at=timezone.now())
        audit.record("user.read_notices", actor, actor=actor, private=True, after={"notices": ids})
