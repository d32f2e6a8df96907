"""Erase a case, and look everywhere for what is left of it."""

import io
import shutil
import zipfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from pypdf import PdfReader

from casework.database.queries import column_types, query, quoted
from casework.models import Case, EvidenceFile, User
from casework.selectors.erasures import obstacles
from casework.services.cases import close_case
from casework.services.erasures import approve_erasure, ask_erasure
from casework.services.jobs import run_job

GROUND = "The period of section 12 has ended"
# A place in a batch, or on a tour, also depends on the other samples.
OF_SEVERAL_CASES = ("intelligence.Change", "intelligence.Membership", "intelligence.Pending", "gcms.TourRun")


def admins(lab):
    return [User.objects.filter(username=name).first() or lab.user(name, "admin") for name in ("asker", "approver")]


def own_evidence(settings, folder):
    """Files are not rolled back with a test, and the home is shared with other tests."""
    for file in EvidenceFile.objects.all():
        (copy := folder / "evidence" / file.storage_name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(default_storage.path(file.storage_name), copy)
    (folder / "evidence").mkdir(exist_ok=True)
    own = {"BACKEND": "casework.files.storage.DurableStorage", "OPTIONS": {"location": folder / "evidence"}}
    settings.STORAGES, settings.TRAIL_HEAD = settings.STORAGES | {"default": own}, folder / "trail-head.json"


def close(case):
    case.refresh_from_db()
    return case if case.closed_at else close_case(actor=case.owner, case=case, reason="It is over")


def approved(case, admins, reason=GROUND):
    return approve_erasure(actor=admins[1], erasure=ask_erasure(actor=admins[0], case=close(case), reason=reason))


def erase(case, admins, reason=GROUND):
    erasure = approved(case, admins, reason)
    run_job(erasure.job_id)
    erasure.refresh_from_db()
    assert erasure.status == "done", erasure.error
    return erasure


def erase_all(admins):
    """Each once no other's report cites it."""
    while left := [close(case) for case in Case.objects.filter(merged_into=None)]:
        free = [case for case in left if not obstacles(case)]
        assert free, "These cite each other"
        for case in free:
            erase(case, admins)


def traces(*markers):
    """Each column and file that holds one of the texts, in any letter case."""
    found = []
    for table, columns in sorted(column_types(connection.introspection.table_names()).items()):
        texts = [
            f"encode({quoted(n)}, 'escape')" if kind == "bytea" else f"{quoted(n)}::text" for n, kind in columns.items()
        ]
        tests = ", ".join(f"bool_or({text} ILIKE ANY(%s))" for text in texts)
        (row,) = query(f"SELECT {tests} FROM {quoted(table)}", *[[f"%{marker}%" for marker in markers]] * len(texts))
        found += [f"{table}.{column}" for column, holds in zip(columns, row, strict=True) if holds]
    # PostgreSQL's own files keep dead rows until it overwrites them.
    home = [path for path in settings.SAMEBATCH_HOME.iterdir() if not path.name.startswith(("postgres", "evidence"))]
    for top in (*home, Path(default_storage.location)):
        for path in sorted(filter(Path.is_file, [top, *top.rglob("*")])):
            content = _readable(path.read_bytes()).lower()
            found += [f"file {path.name}"] * any(marker.encode().lower() in content for marker in markers)
    return found


def _readable(data):
    if data.startswith(b"%PDF"):
        return " ".join(page.extract_text() for page in PdfReader(io.BytesIO(data)).pages).encode()
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return b"".join([data, *map(archive.read, archive.namelist())])
    return data


def rows_by_case():
    """Each row that is some case's, with its cases: by keys that cannot be null, and by a key named `sample`."""
    found = defaultdict(set)
    for model in apps.get_models(include_auto_created=True):
        if model._meta.label not in OF_SEVERAL_CASES:
            for path in _paths(model):
                for pk, case in model._base_manager.filter(**{f"{path}__isnull": False}).values_list("pk", path):
                    found[model._meta.label, pk].add(case)
    return dict(found)


def _paths(model):
    if model is Case:
        return ["pk"]
    keys = [key for key in model._meta.concrete_fields if key.is_relation and (not key.null or key.name == "sample")]
    return [f"{key.name}__{path}" for key in keys for path in _paths(key.related_model)]
