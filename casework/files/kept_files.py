"""A browser forgets a form's files when the form comes back with an error. The server keeps them meanwhile."""

import contextlib
import os
import secrets
import shutil
import time
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

PREFIX = "kept:"
KEPT_S = 2 * 3600


class KeptFile(UploadedFile):
    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path.open("rb"), name, size=path.stat().st_size)
        self.path = path


def keep(file: Any) -> str:
    """A token that brings the file back, or "" if it could not be kept. It is signed, and cannot be guessed."""
    path = file.path if isinstance(file, KeptFile) else _folder() / secrets.token_hex(16)
    try:
        path.parent.mkdir(mode=0o700, exist_ok=True)
        if hasattr(file, "temporary_file_path"):
            os.link(file.temporary_file_path(), path)
        elif not path.exists():
            file.seek(0)
            with path.open("xb") as copy:
                shutil.copyfileobj(file, copy)
        os.utime(path)
    except OSError:
        with contextlib.suppress(OSError):
            path.unlink()
        return ""
    return signing.dumps([path.name, file.name], salt=PREFIX)


def bring_back(request: HttpRequest) -> tuple[list[KeptFile], list[str]]:
    """Put the kept files among the request's, unless others were chosen. Gives them, and any that are gone."""
    found, gone = [], []
    for key in [key for key in request.POST if key.startswith(PREFIX)]:
        field = key.removeprefix(PREFIX)
        for token in () if field in request.FILES else request.POST.getlist(key):
            try:
                stored, name = signing.loads(token, salt=PREFIX)
                found.append(KeptFile(_folder() / stored, name))
            except signing.BadSignature:
                gone.append(field)
            except OSError:
                gone.append(name)
            else:
                request.FILES.appendlist(field, found[-1])
    return found, gone


def drop_old() -> None:
    for path in _folder().glob("*"):
        with contextlib.suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > KEPT_S:
                path.unlink()


def _folder() -> Path:
    return Path(settings.FILE_UPLOAD_TEMP_DIR) / "kept"
