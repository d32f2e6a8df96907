"""Bring in profiles from a table: all of them or none, and none twice."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.files import evidence
from casework.models import EvidenceFile, Sample, Seizure, User
from casework.selectors.naming import CaseNames
from casework.services import audit
from casework.services.bulk import Entry, Registration
from casework.services.jobs import queue_job
from casework.services.permissions import require_analyst
from chemometrics.profiles import stated_limits
from chemometrics.tables import Problem, ProfileTable, TableError, read_profiles
from profiling.job_kinds import Work
from profiling.models import Method, MethodVersion, Profile, ProfileImport
from profiling.models.profiles import CURRENT
from profiling.selectors.drift import as_json
from profiling.selectors.methods import published_version
from profiling.services import profiles

PREVIEW_ROWS = 10
PROBLEMS_KEPT = 1000
LARGE_IMPORT = 2000


def read_stored_table(file: EvidenceFile, version: MethodVersion, **options: Any) -> ProfileTable:
    with evidence.verified_path(file).open("rb") as stored:
        return profiles_in(evidence.table_bytes(stored), version, **options)


def profiles_in(data: bytes, version: MethodVersion, **options: Any) -> ProfileTable:
    options |= {"absolute": version.absolute, "units": version.units, "targets": version.targets}
    names = [target.name for target in version.targets]
    return read_profiles(data, compounds=names, legacy_encoding=settings.LEGACY_ENCODING, **options)


@transaction.atomic
def start_import(*, actor: User, method: Method, file: File, preview: bool = False) -> ProfileImport:
    require_analyst(actor)
    table = ProfileImport(
        version=published_version(method),
        file=evidence.store(file),
        file_name=evidence.clean_name(file.name),
        confirmed=not preview,
        created_by=actor,
    )
    audit.create("import.uploaded", table, actor=actor, private=True)
    return _queue(actor, table)


@transaction.atomic
def confirm_import(*, actor: User, table: ProfileImport) -> ProfileImport:
    require_analyst(actor)
    table.refresh_from_db(from_queryset=ProfileImport.objects.select_for_update(no_key=True))
    if table.created_by != actor or table.confirmed or not table.summary:
        raise ValidationError(_("Only your own preview, once it is ready, can be confirmed."))
    audit.change("import.confirmed", table, {"confirmed": True}, actor=actor, private=True)
    return _queue(actor, table)


def _queue(actor: User, table: ProfileImport) -> ProfileImport:
    url = table.get_absolute_url()
    table.job = queue_job(Work.IMPORT, actor=actor, about=table, url=url, private=True, table=table.pk)
    table.save(update_fields=["job"])
    return table


def take_in(table: ProfileImport) -> None:
    """Check the table, and if it is confirmed write its profiles. They are scored afterwards."""
    try:
        _take_in(table, read_stored_table(table.file, table.version))
    except TableError as error:
        problems = [asdict(problem) for problem in error.problems[:PROBLEMS_KEPT]]
        ProfileImport.objects.filter(pk=table.pk).update(problems=problems, summary={})
        raise
    if table.confirmed and table.summary["new_profiles"] >= LARGE_IMPORT:
        # The planner would take the tables for as small as they were, until autovacuum comes by.
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE " + ", ".join(model._meta.db_table for model in (Profile, Sample, Seizure)))


@transaction.atomic
def _take_in(table: ProfileImport, rows: ProfileTable) -> None:
    actor, version = table.created_by, table.version
    require_analyst(actor)
    if table.confirmed:
        hold_until_commit(Lock.REGISTER)
    entries, problems = _place_rows(actor, version.method, rows)
    registration = Registration(actor, entries)
    new = _rows_not_yet_here(version, rows, registration.samples, problems)
    if problems or registration.problems:
        raise TableError(sorted([*problems, *registration.problems], key=lambda problem: problem.row or 0))
    table.problems = []
    table.summary = _summary(rows, registration, new) | ({"not_detected": 0} if version.absolute else {})
    if table.confirmed:
        registration.save(source={"import": table.pk, "table_sha256": table.file.sha256})
        origin: dict[str, Any] = {"imported_from": table, "file_sha256": table.file.sha256, "created_by": actor}
        limits, table.controls = rows.profiles.limits, _controls(rows)
        made = [
            profiles.new_profile(version, rows.areas[row], limits=stated_limits(limits[row]), sample=sample, **origin)
            for row, sample in new
        ]
        for profile, (row, _sample) in zip(made, new, strict=True):
            stated = {"sequence": rows.sequences[row], "instrument": rows.instruments[row]}
            profile.imported_as = {name: text for name, text in stated.items() if text} or None
        profiles.admit(made)
        table.imported_at = timezone.now()
        _record(table, made)
    table.save(update_fields=["problems", "summary", "imported_at", "controls"])


def _controls(rows: ProfileTable) -> list[dict[str, Any]] | None:
    """By the compounds' names, so that they serve later versions too."""
    if (controls := rows.controls) is None:
        return None
    return [
        {
            "row": row,
            "sequence": sequence,
            "instrument": on,
            "areas": dict(zip(rows.compounds, as_json(areas), strict=True)),
        }
        for row, sequence, on, areas in zip(
            controls.rows, controls.sequences, controls.instruments, controls.areas, strict=True
        )
    ]


def _place_rows(actor: User, method: Method, rows: ProfileTable) -> tuple[list[Entry], list[Problem]]:
    """A row that names no case goes into one kept for the method's imports.

    It is never given to a registered sample by name alone: many a seizure has a sample "1".
    """
    own_case = f"Imported-{method.pk}"
    cases = [case or own_case for case in rows.cases]
    found = _cases_named(actor, cases)
    registered = defaultdict(list)
    in_these_cases = Sample.objects.filter(seizure__case__in=set(found.values()), voided_at=None)
    for case_id, seizure, name in in_these_cases.values_list("seizure__case", "seizure__reference", "reference"):
        registered[case_id, name.upper()].append(seizure)

    entries, problems = [], []
    first_row: dict[tuple[str, ...], int] = {}
    columns = (rows.rows, rows.samples, cases, rows.seizures, rows.sources, rows.seized_on)
    for row, name, case, seizure, source, seized_on in zip(*columns, strict=True):
        if not seizure:
            seizure, *others = registered.get((found.get(case, 0), name.upper()), [name])
            if others:
                message = _("Case %(case)s has several samples %(sample)s. Name the seizure.")
                problems.append(Problem(row, "seizure", message % {"case": case, "sample": name}))
        if (
            first_row.setdefault(key := (str(found.get(case) or case.upper()), seizure.upper(), name.upper()), row)
            != row
        ):
            message = _("%(sample)s is also in row %(row)d. Give each sample one row.")
            problems.append(Problem(row, "sample", message % {"sample": name, "row": first_row[key]}))
        title = _("Profiles imported into %(method)s") % {"method": method} if case == own_case else ""
        entries.append(Entry(row, case, seizure, name, title, source, {"seized_on": seized_on}))
    return entries, problems


def _cases_named(actor: User, texts: list[str]) -> dict[str, int]:
    """An ambiguous name is left out here: its registration refuses it."""
    names, found = CaseNames(actor, texts), {}
    for text in set(texts):
        with suppress(ValidationError):
            if case := names.find(text):
                found[text] = case.pk
    return found


def _rows_not_yet_here(
    version: MethodVersion, rows: ProfileTable, samples: list[Any], problems: list[Problem]
) -> list[tuple[int, Sample]]:
    earlier = defaultdict(list)
    stored = Profile.objects.filter(version=version, sample__in=[sample.pk for sample in samples if sample.pk])
    stored = stored.filter(imported_from__withdrawn_at=None)
    columns = ("sample", "areas", "response__areas", "state", "imported_from")
    for sample_id, areas, measured, state, imported in stored.values_list(*columns):
        earlier[sample_id].append((np.array(measured or areas, dtype=float), state in CURRENT and imported is not None))
    new = []
    for index, sample in enumerate(samples):
        known = earlier.get(sample.pk, ())
        if any(
            np.allclose(areas, rows.areas[index], rtol=1e-9, atol=0, equal_nan=True) for areas, standing_import in known
        ):
            continue
        if any(standing_import for areas, standing_import in known):
            message = _(
                "%(sample)s was imported before, with other values. Reject that profile first, withdraw that import, "
                "or rename the sample."
            ) % {"sample": sample}
            problems.append(Problem(rows.rows[index], "sample", message))
        new.append((index, sample))
    return new


def _summary(rows: ProfileTable, registration: Registration, new: list[tuple[int, Sample]]) -> dict[str, Any]:
    shown = zip(registration.samples[:PREVIEW_ROWS], rows.areas, strict=False)
    return {
        "rows": len(rows.rows),
        "controls": len(rows.controls.rows) if rows.controls else 0,
        "new_profiles": len(new),
        "already_here": len(rows.rows) - len(new),
        "to_registered_samples": sum(sample.pk is not None for index, sample in new),
        "new_samples": len(registration.new_samples),
        "new_cases": len(registration.new_cases),
        "with_known_batch": sum(map(bool, rows.sources)),
        "not_detected": int(np.count_nonzero(rows.areas == 0)),
        "not_measured": int(np.count_nonzero(np.isnan(rows.areas))),
        "warnings": list(rows.warnings),
        "compounds": list(rows.compounds),
        "preview": [
            {
                "sample": sample.reference,
                "case": sample.case.reference,
                "areas": [None if np.isnan(area) else area for area in areas.tolist()],
            }
            for sample, areas in shown
            if sample
        ],
    }


def _record(table: ProfileImport, made: list[Profile]) -> None:
    by_case = defaultdict(list)
    for profile in made:
        by_case[profile.case].append(profile.pk)
    actor, source = table.created_by, {"import": table.pk, "table_sha256": table.file.sha256}
    events = [
        audit.event("case.profiles_imported", case, actor=actor, case=case, after={**source, "profiles": ids})
        for case, ids in by_case.items()
        if case
    ]
    audit.append([*events, audit.event("import.finished", table, actor=actor, private=True, after={"new": len(made)})])


@transaction.atomic
def carry_over(imported: list[Profile], version: MethodVersion) -> list[Profile]:
    """Imported profiles have no run to extract again, so their values pass to a new version by compound name."""
    made = []
    for old in profiles.claim(imported):
        names = [target.name for target in old.version.targets]
        if version.absolute:
            # A value in another unit is another measurement.
            units = {target.name: target.unit for target in version.targets}
            names = [target.name if units.get(target.name) == target.unit else "" for target in old.version.targets]
        by_name = (dict(zip(names, values or (), strict=False)) for values in old.measured)
        areas, limits = ([values.get(target.name, np.nan) for target in version.targets] for values in by_name)
        origin = {name: getattr(old, name) for name in ("sample_id", "imported_from_id", "imported_as", "file_sha256")}
        made.append(profiles.new_profile(version, areas, limits=stated_limits(limits), supersedes=old, **origin))
    if made:
        profiles.admit(made)
        after = {"profiles": [profile.pk for profile in made]}
        audit.record("version.imports_carried_over", version, actor=None, private=True, after=after)
    return made
