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
from samebatch.cli.verify import print_verdict
from samebatch.home import create_home, locate_home
from samebatch.loading import loading

if TYPE_CHECKING:
    from samebatch.backup.archive import Archive
    from samebatch.backup.incremental import EvidenceFolder
    from samebatch.backup.manifest import Manifest


def add_commands(commands: Any) -> None:
    out = commands.add_parser("backup", help="write database, evidence and keys to one file, while the site is in use")
    out.add_argument("file", metavar="FILE")
    out.add_argument("--replace", action="store_true", help="replace FILE if it exists, once the new one is whole")
    out.add_argument(
        "--encrypt-to",
        action="append",
        metavar="KEY",
        help="an age or SSH public key, or a file of them; may be repeated",
    )
    out.add_argument("--incremental", action="store_true", help="copy only new evidence, into a folder beside FILE")
    out.add_argument("--evidence", metavar="FOLDER", help="as --incremental, into this folder")
    out.set_defaults(run=backup)
    back = commands.add_parser("restore", help="restore a backup into an empty home, and verify it")
    back.add_argument("file", metavar="FILE")
    back.add_argument("--sha256", metavar="HASH", help="refuse FILE unless it has the hash that `backup` printed")
    back.add_argument("--identity", action="append", metavar="KEYFILE", help="the private key of an encrypted backup")
    back.add_argument("--evidence", metavar="FOLDER", help="an incremental backup's folder, if it is not beside FILE")
    back.add_argument("--allow-missing", action="store_true", help="restore although that folder lacks some files")
    back.set_defaults(run=restore)
    key = commands.add_parser("backup-key", help="make a key pair for encrypted backups, away from the server")
    key.add_argument("file", metavar="KEYFILE", help="for the private key; the public key is printed")
    key.set_defaults(run=backup_key)


def require_laboratory() -> None:
    """Otherwise a mistyped home would be created, and its empty backup, say, would look like a good one."""
    with naming(str(locate_home())):
        if not (locate_home() / "keys" / "signing-key").exists():
            raise InputError("There is no laboratory here. Check SAMEBATCH_HOME.")


def backup_key(options: argparse.Namespace) -> None:
    from samebatch.backup.encryption import new_identity

    with naming(options.file):
        print(new_identity(Path(options.file)))
    say(f"Give that to `backup --encrypt-to`. Nothing restores without {options.file}: keep two copies, elsewhere.")


def backup(options: argparse.Namespace) -> int:
    from samebatch.backup.encryption import recipients

    require_laboratory()
    to = [recipient for given in getattr(options, "encrypt_to", None) or () for recipient in recipients(given)]
    incremental = getattr(options, "incremental", False) or getattr(options, "evidence", None)
    folder = _evidence_folder(options) if incremental else None
    with database(sign=False), naming(options.file), _database_refusals():
        from samebatch.backup.writing import write_backup

        made = write_backup(Path(options.file), replace=options.replace, report=say, to=to, evidence_in=folder)
    faults = [
        *(f"The evidence file {sha256} is missing." for sha256 in made.manifest.missing_evidence),
        *(f"The evidence file {sha256} no longer matches its hash." for sha256 in made.manifest.changed_evidence),
        *(["The audit trail cannot be signed as it stands."] if made.trail_broken else []),
    ]
    print(f"Backed up {_contents(made.manifest)} to {printable(options.file)}{', encrypted' if to else ''}.")
    if folder:
        print(f"It needs the evidence in {printable(str(folder))}. Files copied now: {made.files_copied:,}.")
    print(f"SHA-256: {made.sha256}")
    for fault in faults:
        say(fault)
    if faults:
        say("The backup holds the laboratory with these faults. Keep your earlier backups, and run `samebatch verify`.")
    return 1 if faults else 0


def restore(options: argparse.Namespace) -> int:
    from samebatch.backup import archive, encryption, home

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    keys = [key for file in getattr(options, "identity", None) or () for key in encryption.identities(file)]
    with (
        naming(options.file),
        archive.opened(Path(options.file), sha256=options.sha256, identities=keys, spool=_spool) as opened,
    ):
        resuming = home.is_restoring(locate_home(), opened.sha256)
        with home.placing_keys(locate_home(), opened.keys, opened.sha256), _database_refusals():
            folder = _folder_of(opened, options, keys)
            import django

            # Not `database()` yet: that would make the tables of this release, which may not be the archive's.
            os.environ.setdefault("DJANGO_SETTINGS_MODULE", "samebatch.settings")
            with loading():
                django.setup()
            from samebatch.backup.restoring import Source, load_archive

            source = Source(folder, keys, getattr(options, "allow_missing", False)) if folder else None
            load_archive(opened, say, source, resuming=resuming)
    with database(sign=False):
        from casework.services import numbers, recovery
        from casework.trail.verification import verify

        recovery.keep_outside()
        say("Verifying")
        verdict, mark = verify(), numbers.mark()
    print(f"Restored {_contents(opened.manifest)} into {printable(str(locate_home()))}.")
    print_verdict(verdict)
    print(f"Key fingerprint: {verdict.fingerprint}")
    print(f"New reports and items carry the mark {mark}, so that no number is given twice.")
    return 1 if verdict.faults else 0


def _spool() -> Path:
    """On the disk that is about to hold the same records in the clear."""
    return create_home(locate_home()) / "spool"


def _evidence_folder(options: argparse.Namespace) -> Path:
    from samebatch.backup.incremental import BESIDE

    return Path(getattr(options, "evidence", None) or Path(options.file).parent / BESIDE)


def _folder_of(opened: "Archive", options: argparse.Namespace, keys: list[Any]) -> "EvidenceFolder | None":
    from samebatch.backup.incremental import EvidenceFolder

    if not (name := opened.manifest.evidence_folder):
        return None
    root = _evidence_folder(options)
    folder = EvidenceFolder(root.parent if root.name == name else root, name, opened.keys)
    if not folder.path.is_dir() and not getattr(options, "allow_missing", False):
        raise InputError(f"The backup is incremental, and {folder.path} is not there. Name its folder in --evidence.")
    if folder.is_encrypted and not keys:
        raise InputError("The backup's evidence is encrypted. Name the file with its private key in --identity.")
    return folder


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
