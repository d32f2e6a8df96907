"""The commands that change the signing key, and that let a database go on after it has gone back."""

import argparse
import json
from pathlib import Path
from typing import Any

from chemometrics.errors import InputError
from samebatch.cli.backup import require_laboratory
from samebatch.cli.files import naming
from samebatch.cli.output import printable, progress_lines, say
from samebatch.cli.site import database

HEAD = {"position": int, "hash": str, "at": str, "signature": str}


def add_commands(commands: Any) -> None:
    broken = commands.add_parser("record-break", help="sign that the database went back, as in a failover, and go on")
    broken.add_argument(
        "--reason", required=True, metavar="TEXT", help="stands in every bundle: name no case or person"
    )
    broken.add_argument(
        "--head", action="append", default=[], metavar="FILE", help="another home's trail-head.json; may be repeated"
    )
    broken.add_argument("--unseen", action="store_true", help="although no head shows it, as after a disk's snapshot")
    broken.set_defaults(run=record_break)
    rotate = commands.add_parser("rotate-key", help="retire the signing key for a new one, for which it vouches")
    rotate.add_argument("--reason", default="", metavar="TEXT", help="for the audit trail")
    rotate.set_defaults(run=rotate_key)


def record_break(options: argparse.Namespace) -> int:
    require_laboratory()
    heads = [_head_in(file) for file in options.head]
    with database():
        from casework.services import numbers, recovery
        from casework.trail import history

        given = {"reason": options.reason, "heads": heads, "unseen": options.unseen}
        statement = recovery.record_break(**given, progress=progress_lines())
        print(printable(history.in_words(statement)))
        for fault in statement["findings"]:
            print(f"FAILS: {printable(fault)}")
        print(f"The trail is signed again. New numbers carry the mark {numbers.mark()}.")
    say("What was done in the lost stretch must be done again: also erasures, and disabling accounts and tokens.")
    return 1 if statement["findings"] else 0


def rotate_key(options: argparse.Namespace) -> None:
    require_laboratory()
    with database():
        from casework.database.locks import Lock, holding
        from casework.services import recovery
        from casework.trail import keys
        from samebatch.operations.startup import require_all_stopped

        retired = keys.fingerprint()
        with holding(Lock.OPERATIONS):
            require_all_stopped()
            recovery.rotate_key(reason=options.reason)
        print(f"Retired key: {retired}")
        print(f"Key fingerprint: {keys.fingerprint()}")
    say("Copy keys/signing-key to every other machine, make a backup, and publish both fingerprints.")


def _head_in(file: str) -> dict[str, Any]:
    with naming(file), Path(file).open("rb") as opened:
        try:
            head = json.loads(opened.read(2**12))
            if all(type(head[name]) is kind for name, kind in HEAD.items()):
                return {name: head[name] for name in HEAD}
        except (ValueError, KeyError, TypeError, RecursionError):
            pass
        raise InputError("This is no signed head. Give a copy of keys/trail-head.json.")
