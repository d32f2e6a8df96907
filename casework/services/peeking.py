"""Read what a file says of itself, before it is uploaded for good."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File

from casework import registry
from casework.files import evidence
from casework.models import User
from casework.selectors.placing import Proposal, propose
from casework.services.permissions import require_officer
from casework.services.runs import kind_of
from chemometrics.errors import InputError

LARGEST = 64 * 1024**2
"""A larger file is matched by its own name alone: it would hold up a web worker."""


def propose_for(*, actor: User, file: File, file_name: str = "", kind: str = "") -> Proposal:
    require_officer(actor)
    name = file_name or evidence.clean_name(file.name)
    try:
        figures = _figures(file, kind) if file.size <= LARGEST else {}
    except InputError as error:
        return replace(propose(actor, name), unreadable=str(error))
    return propose(actor, name, figures.get("name_in_file", "").replace("\x00", "")[:1000], figures.get("acquired_at"))


def _figures(file: File, kind: str) -> dict[str, Any]:
    reader = registry.run_kinds[kind_of(file, {}, kind)]
    with tempfile.NamedTemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as copy:
        file.seek(0)
        shutil.copyfileobj(file, copy)
        copy.flush()
        return reader.figures(reader.read(Path(copy.name)))
