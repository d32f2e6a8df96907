"""Exports, as lines of CSV. Each is recorded."""

from collections.abc import Iterator

from casework.models import Sample, User
from casework.services import audit
from chemometrics.tables import csv_lines
from profiling.models import MethodVersion
from profiling.selectors.exports import link_table, profile_table


def export_profiles(*, actor: User, version: MethodVersion) -> Iterator[str]:
    audit.record("version.profiles_exported", version, actor=actor)
    return csv_lines(*profile_table(actor, version))


def export_links(*, actor: User, of: MethodVersion | Sample) -> Iterator[str]:
    if isinstance(of, Sample):
        audit.record("sample.links_exported", of, actor=actor, case=of.case)
    else:
        audit.record("version.links_exported", of, actor=actor)
    return csv_lines(*link_table(actor, of))
