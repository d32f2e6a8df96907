"""A home's keys, out of it and into an empty one. This runs before Django is set up, which would make new keys."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from chemometrics.errors import InputError
from samebatch.backup.archive import sync_folder
from samebatch.backup.manifest import KEY_NAME, damaged
from samebatch.home import UNFINISHED_RESTORE, create_home

REQUIRED_KEYS = {"secret-key": rb"[!-~]{32,}\s*", "signing-key": rb"[0-9a-f]{64}(\r?\n\{.*\})*\s*"}
# Keys, evidence and the database are each compared with the archive instead, so that a restore can be repeated
# after it was cut off, and can find evidence on a shared folder that outlived the database.
NO_OBSTACLE = re.compile(r"keys|evidence|cache|spool|locale|postgres(-.*)?|lost\+found|\..*")


def read_keys(folder: Path) -> dict[str, bytes]:
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return {path.name: path.read_bytes() for path in paths if path.is_file() and KEY_NAME.fullmatch(path.name)}


def require_empty(home: Path, keys: Mapping[str, bytes]) -> None:
    held = ["keys"] if any(keys.get(name) != content for name, content in read_keys(home / "keys").items()) else []
    for path in sorted(home.iterdir()) if home.is_dir() else []:
        if not NO_OBSTACLE.fullmatch(path.name) and not (path.is_dir() and not any(path.iterdir())):
            held.append(path.name)
    if held:
        raise InputError(
            f"The home {home} is not empty (it holds {', '.join(held[:5])}), and a restore never overwrites. "
            "Set SAMEBATCH_HOME to a new folder, or move this one away."
        )


def is_restoring(home: Path, sha256: str) -> bool:
    """Whether a restore of this archive was begun here, and the laboratory has not been started since."""
    try:
        return (home / UNFINISHED_RESTORE).read_bytes() == sha256.encode()
    except (FileNotFoundError, NotADirectoryError):
        return False


@contextmanager
def placing_keys(home: Path, keys: Mapping[str, bytes], sha256: str = "") -> Iterator[None]:
    """Put the keys in the home, and take them out again if the block refuses the archive or the database.

    With the archive's `sha256`, the home is marked as being restored from it, until the laboratory is first started.
    """
    for name, form in REQUIRED_KEYS.items():
        if not re.fullmatch(form, keys.get(name, b"")):
            raise damaged(f"it lacks a usable {name}")
    # The first attempt may have signed a newer head.
    resuming = is_restoring(home, sha256)
    if not resuming:
        require_empty(home, keys)
    folder = create_home(home) / "keys"
    wanted = {folder / name: content for name, content in keys.items()}
    if sha256 and not resuming:
        (home / UNFINISHED_RESTORE).unlink(missing_ok=True)
        wanted = {home / UNFINISHED_RESTORE: sha256.encode()} | wanted
    placed: list[Path] = []
    try:
        for path, content in wanted.items():
            if not path.exists():
                _write(path, content)
                placed.append(path)
        sync_folder(home)
        sync_folder(folder)
        yield
    except InputError:
        # After any other error the rows may have been committed, and they are worthless without their keys.
        for path in placed:
            path.unlink()
        raise


def _write(path: Path, content: bytes) -> None:
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=".draft-") as draft:
        draft.write(content)
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, path)
