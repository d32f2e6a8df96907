"""What an erasure must know of profiling: the search, imported tables and searches with unregistered profiles."""

from contextlib import suppress

from django.conf import settings

from casework.database.locks import Lock, hold_until_commit
from casework.erasing.reach import Reach
from casework.files import evidence
from chemometrics.errors import InputError
from chemometrics.tables.reading import read_rows
from profiling.models import Profile, ProfileImport, Query, SearchChange


def erase(reach: Reach) -> None:
    _leave_the_search(reach)
    _take_imports(reach)
    _mend_queries(reach)


def _leave_the_search(reach: Reach) -> None:
    """They are withdrawn first, so that what follows the search, as batches do, can let go of them in order."""
    profiles = Profile.objects.filter(pk__in=reach.ids(Profile), comparable=True)
    # Grouping takes its lock before a version's.
    hold_until_commit(Lock.GROUPING)
    for version in sorted(set(profiles.values_list("version", flat=True))):
        hold_until_commit(Lock.METHOD_VERSION, version)
        ids = list(profiles.filter(version=version).values_list("id", flat=True))
        SearchChange.objects.create(version_id=version, profile_ids=ids)
    reach.rewrite(profiles, state=Profile.State.WITHDRAWN)


def _take_imports(reach: Reach) -> None:
    """A table stays while another case has a profile from it. A preview or a refused table has none."""
    shared = ProfileImport.objects.filter(pk__in=reach.take_unused(ProfileImport, reach.named_by_taken(ProfileImport)))
    for table in shared:
        reach.shared_files.add(table.file_id)
        reach.rewrite(shared.filter(pk=table.pk), summary=table.summary | {"preview": []})
    idle = ProfileImport.objects.filter(profiles=None).select_related("file")
    reach.take(ProfileImport, [table.pk for table in idle if _names_the_case(reach, table)])
    reach.scrub(ProfileImport.objects.all(), "file_name", "summary", "problems", "withdrawal_reason")


def _names_the_case(reach: Reach, table: ProfileImport) -> bool:
    cells = {table.file_name}
    with suppress(InputError), evidence.verified_path(table.file).open("rb") as stored:
        data = evidence.table_bytes(stored)
        try:
            rows = read_rows(data, ["sample"], settings.LEGACY_ENCODING)[0]
            cells |= {cell for row in rows for cell in row if isinstance(cell, str)}
        except InputError:
            cells |= set(data.decode(errors="replace").splitlines())
    return any(reach.names.are_in(cell) for cell in cells)


def _mend_queries(reach: Reach) -> None:
    gone = reach.rows[Profile]
    for pk, name, hits in Query.objects.values_list("id", "name", "hits").iterator():
        if reach.names.are_in(name):
            reach.take(Query, [pk])
        elif hits and any(profile in gone for profile, _score in hits):
            reach.rewrite(Query.objects.filter(pk=pk), hits=[hit for hit in hits if hit[0] not in gone])
