"""Throw-away homes. pytest's own temporary folders are closed to the account that PostgreSQL runs as under root."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

_folders = []


def new_home():
    folder = Path(tempfile.mkdtemp(prefix="samebatch-test-"))
    folder.chmod(0o711)
    _folders.append(folder)
    return folder / "home"


@atexit.register
def remove_homes():
    while _folders:
        shutil.rmtree(_folders.pop(), ignore_errors=True)


def use_home(home):
    """Point this process at a throw-away home, and at no database or store that the environment names."""
    for name in [name for name in os.environ if name.startswith(("SAMEBATCH_", "DATABASE_URL"))]:
        del os.environ[name]
    os.environ["SAMEBATCH_HOME"] = str(home)
