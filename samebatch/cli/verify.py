"""Commands that check evidence: the laboratory's own trail, and a disclosure bundle."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import print_json, printable, progress_lines, say
from samebatch.cli.site import database

if TYPE_CHECKING:
    from casework.trail.verification import Verdict

VERDICTS = {
    0: "The bundle holds.",
    1: "The bundle does not hold.",
    3: "The bundle could not be checked on this machine. That says nothing for or against it.",
}


def add_commands(commands: Any) -> None:
    trail = commands.add_parser("verify", help="check the audit chain, the records it covers and every evidence file")
    bundle = commands.add_parser("verify-bundle", help="check a disclosure bundle and recompute its figures")
    bundle.add_argument("file", metavar="FILE")
    bundle.add_argument("--fingerprint", metavar="F", help="of the laboratory's key, got from it by another way")
    bundle.add_argument("--html", metavar="PAGE", help="also write the result as a page to read or print")
    for command, run in ((trail, verify_trail), (bundle, verify_bundle)):
        command.add_argument("--json", action="store_true", help="print JSON in place of text")
        command.set_defaults(run=run)


def verify_trail(options: argparse.Namespace) -> int:
    with database(sign=False):
        from casework.trail.verification import verify

        verdict = verify(progress_lines())
    for note in verdict.notes:
        if note not in verdict.breaks:
            say(note)
    if options.json:
        print_json(asdict(verdict))
    else:
        print_verdict(verdict)
        print(f"Events: {verdict.events:,}. Files: {verdict.files:,}.")
        print(f"Links: {verdict.links:,}, signed up to link {verdict.signed_to:,}.")
        print(f"Key fingerprint: {verdict.fingerprint}")
    return 1 if verdict.faults else 0


def print_verdict(verdict: "Verdict") -> None:
    for heading, lines in (("BREAK", verdict.breaks), ("FAILS", verdict.faults)):
        for line in lines:
            print(f"{heading}: {printable(line)}")
    if verdict.faults:
        print("The trail does not hold.")
    elif verdict.breaks:
        print(f"Apart from its recorded breaks ({len(verdict.breaks)}), the trail holds.")
    else:
        print("The trail holds.")


def verify_bundle(options: argparse.Namespace) -> int:
    from samebatch.bundle.checking import check_bundle

    with naming(options.file):
        outcome = check_bundle(Path(options.file), options.fingerprint)
    status = 1 if outcome.faults else 3 if outcome.unchecked else 0
    if page := getattr(options, "html", None):
        _write_page(outcome, Path(options.file), Path(page))
    if options.json:
        print_json({"holds": outcome.holds} | asdict(outcome))
        return status
    print(printable(f"{VERDICTS[status]} {outcome.report}".strip()))
    if outcome.fingerprint:
        print(f"Key fingerprint: {outcome.fingerprint}")
    for heading, lines in (
        ("Fails", outcome.faults),
        ("Could not be checked", outcome.unchecked),
        ("Take note", outcome.cautions),
        ("Checked", outcome.checked),
        ("Only attested by the signature", outcome.attested),
        ("Notes", [note for note in outcome.notes if note not in outcome.cautions]),
    ):
        if lines:
            print(f"\n{heading}:", *(f"- {printable(line)}" for line in dict.fromkeys(lines)), sep="\n")
    if not page:
        print("\nFor a page to read or print, add: --html check.html")
    return status


def _write_page(outcome: Any, bundle: Path, page: Path) -> None:
    from samebatch.bundle.page import page_of
    from samebatch.bundle.unpacking import sha256_of

    with naming(str(page)):
        if page.exists() and page.samefile(bundle):
            raise InputError("This is the bundle itself. Give the page another name.")
        page.write_text(page_of(outcome, bundle.name, sha256_of(bundle)), "utf-8", "replace")
    say(f"The page is {printable(str(page))}.")
