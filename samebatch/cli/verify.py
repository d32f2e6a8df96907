"""Commands that check evidence: the laboratory's own trail, and a disclosure bundle."""

import argparse
from dataclasses import asdict
from typing import Any

from samebatch.cli.output import print_json, printable, progress_lines, say
from samebatch.cli.site import database


def add_commands(commands: Any) -> None:
    trail = commands.add_parser("verify", help="check the audit chain, the records it covers and every evidence file")
    trail.add_argument("--json", action="store_true", help="print JSON in place of text")
    trail.set_defaults(run=verify_trail)


def verify_trail(options: argparse.Namespace) -> int:
    with database(sign=False):
        from casework.trail.verification import verify

        verdict = verify(progress_lines())
    for note in verdict.notes:
        say(note)
    if options.json:
        print_json(asdict(verdict))
    else:
        for fault in verdict.faults:
            print(f"FAILS: {printable(fault)}")
        print("The trail does not hold." if verdict.faults else "The trail holds.")
        print(f"Events: {verdict.events:,}. Files: {verdict.files:,}.")
        print(f"Links: {verdict.links:,}, signed up to link {verdict.signed_to:,}.")
        print(f"Key fingerprint: {verdict.fingerprint}")
    return 1 if verdict.faults else 0
