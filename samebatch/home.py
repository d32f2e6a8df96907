"""The folder that holds the embedded database, the evidence files and the keys."""

import contextlib
import json
import os
import re
import secrets
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

UNFINISHED_RESTORE = ".restoring"


def require_posix() -> None:
    if not hasattr(os, "geteuid") or not find_spec("fcntl"):
        raise ImproperlyConfigured(
            "The site and its database need Linux. Commands on files, such as verify-bundle, work on this system too."
        )


def locate_home() -> Path:
    require_posix()
    from platformdirs import user_data_path

    if chosen := os.environ.get("SAMEBATCH_HOME"):
        return Path(chosen).expanduser().resolve()
    return Path("/var/lib/samebatch") if os.geteuid() == 0 else user_data_path("samebatch")


def create_home(home: Path) -> Path:
    """Make the folders that are missing. One that exists keeps its permissions."""
    # PostgreSQL will not run as root, so under root its account must be able to pass through, though not to list.
    mode = 0o711 if os.geteuid() == 0 else 0o700
    try:
        for folder in (*reversed(home.parents), home):
            if not folder.is_dir():
                folder.mkdir(mode=mode, exist_ok=True)
                folder.chmod(mode)
        for name in ("evidence", "keys", "spool"):
            (home / name).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot use {home} as Samebatch's home: {error.strerror}. Set SAMEBATCH_HOME to a folder you can write to."
        ) from error
    return home


def secret_key(home: Path) -> str:
    """The site's secret, generated on first use."""
    text = _key(home, "secret-key", secrets.token_urlsafe(50))
    if len(text) < 32:
        raise ImproperlyConfigured(f"{home / 'keys' / 'secret-key'} is too short. Restore it from a backup.")
    return text


def signing_key(home: Path) -> bytes:
    """The seed of the Ed25519 key that signs the audit trail and disclosure bundles, generated on first use."""
    return _signing_keys(home)[0]


def retired_keys(home: Path) -> list[dict[str, Any]]:
    """They follow the seed in its file, one on a line, so that no machine or backup has one without the others."""
    return _signing_keys(home)[1]


def _signing_keys(home: Path) -> tuple[bytes, list[dict[str, Any]]]:
    seed, *lines = _key(home, "signing-key", secrets.token_hex(32)).splitlines() or [""]
    with contextlib.suppress(ValueError, KeyError, TypeError):
        retired = [json.loads(line) for line in lines]
        if all(re.fullmatch("[0-9a-f]{64}", key) for key in (seed, *(key["link_key"] for key in retired))):
            return bytes.fromhex(seed), retired
    raise ImproperlyConfigured(f"{home / 'keys' / 'signing-key'} is damaged. Restore it from a backup.")


def _key(home: Path, name: str, new: str) -> str:
    path = home / "keys" / name
    try:
        if not path.exists():
            _write_once(path, new)
        return path.read_text(errors="replace").strip()
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot use {path}: {error.strerror}. Run Samebatch as the user who owns {home}."
        ) from error


def _write_once(path: Path, text: str) -> None:
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
        # A hard link appears whole or not at all, so processes that start together agree on one key.
        with contextlib.suppress(FileExistsError):
            os.link(draft.name, path)
