"""Storage for evidence on a local or shared folder. `casework.files.bucket` has the same for S3."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage

CHUNK = 1024**2
DRAFT = ".incoming-"
FULL = (errno.ENOSPC, errno.EDQUOT)


class StoreAway(OSError):
    """The evidence store cannot be used just now. That says nothing of the file which was asked for."""


def require_room(folder: Path, size: int) -> None:
    """Files must not take the last of the embedded database's disk: PostgreSQL stops when it cannot write its log."""
    disk = shutil.disk_usage(folder)
    shared = folder.stat().st_dev == settings.SAMEBATCH_HOME.stat().st_dev
    if size > disk.free - (min(1024**3, disk.total // 50) if shared else 0):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


class DurableStorage(FileSystemStorage):
    """A saved file is whole, read-only and on the disk by the time `save` returns."""

    def __str__(self) -> str:
        return str(self.location)

    def check(self) -> None:
        if not Path(self.location).is_dir():
            raise StoreAway(errno.EIO, "The evidence folder is not there")

    def stream(self, name: str) -> Iterator[bytes]:
        self.check()
        with self.open(name) as stored:
            yield from stored.chunks(CHUNK)

    def _save(self, name: str, content: File) -> str:
        path, root = Path(self.path(name)), Path(self.location)
        self.check()
        require_room(root, content.size)
        path.parent.mkdir(mode=0o700, exist_ok=True)
        # All drafts lie in the top folder, where those of a killed process are quickly found.
        with tempfile.NamedTemporaryFile(dir=root, prefix=DRAFT) as draft:
            for chunk in content.chunks():
                draft.write(chunk)
            draft.flush()
            os.fchmod(draft.fileno(), 0o400)
            os.fsync(draft.fileno())
            os.link(draft.name, path)
        sync_folder(path.parent)
        sync_folder(root)
        return name

    def delete(self, name: str) -> None:
        super().delete(name)
        if (folder := Path(self.path(name)).parent).is_dir():
            sync_folder(folder)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
