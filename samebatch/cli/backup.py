"""The commands that back a laboratory up and restore it."""

import argparse
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ImproperlyConfigured

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import printable, say
from samebatch.cli.site import database
from samebatch.home import locate_home

if TYPE_CHECKING:
    from samebatch.backup.manifest import Manifest


def add_commands(commands: Any) -> None:
    out = commands.add_parser("backup", help="write database, evidence and keys to one file, while the site is in use")
    out.add_argument("file", metavar="FILE")
    out.add_argument("--replace", action="store_true", help="replace FILE if it exists, once the new one is whole")
    out.set_defaults(run=backup)
    back = commands.add_parser("restore", help="restore a backup into an empty home, and verify it")
    back.add_argument("file", metavar="FILE")
    back.add_argument("--sha256", metavar="HASH", help="refuse FILE unless it has the hash that `backup` printed")
    back.set_defaults(run=restore)


def backup(options: argparse.Namespace) -> int:
    # Otherwise a mistyped home would be created, and its empty backup would look like a good one.
    with naming(str(locate_home())):
        if not (locate_home() / "keys" / "signing-key").exists():
            raise InputError("There is no laboratory here. Check SAMEBATCH_HOME.")
    with database(sign=False), naming(options.file), _database_refusals():
        from samebatch.backup.writing import write_backup

        made = write_backup(Path(options.file), replace=options.replace, report=say)
    faults = [
        *(f"The evidence file {sha256} is missing." for sha256 in made.manifest.missing_evidence),
        *(f"The evidence file {sha256} no longer matches its hash." for sha256 in made.manifest.changed_evidence),
        *(["The audit trail cannot be signed as it stands."] if made.trail_broken else []),
    ]
    print(f"Backed up {_contents(made.manifest)} to {printable(options.file)}.")
    print(f"SHA-256: {made.sha256}")
    for fault in faults:
        say(fault)
    if faults:
        say("The backup holds the laboratory with these faults. Keep your earlier backups, and run `samebatch verify`.")
    return 1 if faults else 0


def restore(options: argparse.Namespace) -> int:
    from samebatch.backup import archive, home

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with naming(options.file), archive.opened(Path(options.file)) as opened:
        if options.sha256 is not None and options.sha256.strip().lower() != opened.sha256:
            raise InputError(f"Its SHA-256 is {opened.sha256}, not the one that was given.")
        with home.placing_keys(locate_home(), opened.keys), _database_refusals():
            import django

            # Not `database()` yet: that would make the tables of this release, which may not be the archive's.
            os.environ.setdefault("DJANGO_SETTINGS_MODULE", "samebatch.settings")
            django.setup()
            from samebatch.backup.restoring import load_archive

            load_archive(opened, say)
    with database(sign=False):
        from casework.trail.verification import verify

        say("Verifying")
        verdict = verify()
    print(f"Restored {_contents(opened.manifest)} into {printable(str(locate_home()))}.")
    for fault in verdict.faults:
        print(f"FAILS: {printable(fault)}")
    print("The trail does not hold." if verdict.faults else "The trail holds.")
    print(f"Key fingerprint: {verdict.fingerprint}")
    return 1 if verdict.faults else 0


def _contents(manifest: "Manifest") -> str:
    files = manifest.evidence_files - len(manifest.missing_evidence)
    return f"the laboratory as of {manifest.made_at} (rows: {manifest.rows:,}; evidence files: {files:,})"


@contextmanager
def _database_refusals() -> Iterator[None]:
    from django.db import DatabaseError

    try:
        yield
    except DatabaseError as error:
        raise ImproperlyConfigured(f"Cannot use the database: {str(error).strip()}") from error
