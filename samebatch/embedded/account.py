"""The system account that PostgreSQL runs as: the caller's own, or under root one kept for the purpose."""

import os
import pwd
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

NAME = "samebatch-db"


@dataclass(frozen=True)
class Account:
    uid: int
    gid: int

    @classmethod
    def for_postgres(cls) -> "Account":
        if os.geteuid() != 0:
            return cls(os.geteuid(), os.getegid())
        entry = _system_entry()
        return cls(entry.pw_uid, entry.pw_gid)

    def run(self, *command: str | Path) -> subprocess.CompletedProcess[str]:
        switch: dict[str, Any] = {}
        if self.uid != os.geteuid():
            switch = {"user": self.uid, "group": self.gid, "extra_groups": []}
        # The caller's PG* variables describe some other server, and its working folder may be closed to this account.
        return subprocess.run(
            command,
            env={"PATH": os.defpath, "LC_ALL": "C"},
            cwd="/",
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            start_new_session=True,
            **switch,
        )

    def can_enter(self, path: Path) -> bool:
        return self.run("test", "-x", path).returncode == 0

    def make_private_folder(self, folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700)
            os.chown(folder, self.uid, self.gid)
        except FileExistsError:
            found = folder.lstat()
            if found.st_uid != self.uid or found.st_mode & 0o077:
                raise ImproperlyConfigured(
                    f"{folder} must belong to the database's account (user id {self.uid}) and be closed to all others."
                ) from None


def _system_entry() -> pwd.struct_passwd:
    try:
        return pwd.getpwnam(NAME)
    except KeyError:
        useradd = shutil.which("useradd") or "/usr/sbin/useradd"
    try:
        # Its exit status is not judged: another process may have just made the account.
        subprocess.run([useradd, "--system", "--no-create-home", "--shell", "/bin/false", NAME], capture_output=True)
        return pwd.getpwnam(NAME)
    except (OSError, KeyError):
        raise ImproperlyConfigured(
            f"PostgreSQL does not run as root, and the system account {NAME} could not be made. "
            "Make it, run Samebatch as an ordinary user, or set DATABASE_URL."
        ) from None
