"""Throw-away homes. pytest's own temporary folders are closed to the account that PostgreSQL runs as under root."""

import atexit
import shutil
import tempfile
from pathlib import Path


def new_home():
    folder = Path(tempfile.mkdtemp(prefix="samebatch-test-"))
    folder.chmod(0o711)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder / "home"
