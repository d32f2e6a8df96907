"""Storage for evidence on a local or shared folder."""

import os
import tempfile
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class DurableStorage(FileSystemStorage):
    """A saved file is whole, read-only and on the disk by the time `save` returns."""

    def _save(self, name: str, content: File) -> str:
        path = Path(self.path(name))
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".incoming-") as draft:
            for chunk in content.chunks():
                draft.write(chunk)
            draft.flush()
            os.fchmod(draft.fileno(), 0o400)
            os.fsync(draft.fileno())
            os.link(draft.name, path)
        for folder in (path.parent, path.parent.parent):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return name
