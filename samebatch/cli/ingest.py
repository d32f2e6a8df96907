"""The command that takes in an instrument's folder."""

import argparse
import json
import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import print_json, print_table, printable, say
from samebatch.cli.site import database

if TYPE_CHECKING:
    from samebatch.intake.sheet import Line
    from samebatch.intake.taking import Intake, Outcome


def add_commands(commands: Any) -> None:
    command = commands.add_parser("ingest", help="take in the runs in an instrument's folder, once or watching")
    command.set_defaults(run=ingest)
    add = command.add_argument
    add("folder", metavar="FOLDER")
    add("--user", required=True, metavar="NAME", help="the officer's or analyst's account that uploads the runs")
    add("--method", metavar="NAME", help="the method's name or id; not needed if there is only one")
    add("--kind", default="", help="the kind of run, if neither the files nor the options tell it")
    add("--option", action="append", default=[], type=_option, metavar="OPTION=CHOICE", help="any other upload option")
    add("--sheet", metavar="TABLE", help="a table of `file` and `sample`, for files whose names do not say")
    add("--sequence", metavar="NAME", help="by default each folder of runs is a sequence; '' for none")
    add("--instrument", default="", metavar="NAME", help="which instrument made the runs, if you have several")
    add("--material", default="", metavar="NAME", help="what was injected as the controls")
    add("--loose", action="store_true", help="accept any part of a name that is one sample's reference")
    add("--watch", action="store_true", help="keep taking new runs until stopped")
    add("--settle", type=_seconds, default=10.0, metavar="SECONDS", help="how long a run must not change (default 10)")
    add("--wait", type=_seconds, default=300.0, metavar="SECONDS", help="for unfinished runs, at most (default 300)")
    add("--dry-run", action="store_true", help="show the matches and take nothing")
    add("--json", action="store_true", help="print JSON in place of a table; with --watch, one object on each line")


def _option(text: str) -> tuple[str, str]:
    name, equals, choice = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("write it as OPTION=CHOICE, such as method=Heroin")
    return name.strip().lower(), choice


def _seconds(text: str) -> float:
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= 7 * 86400:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds from 0 to one week")
    return seconds


def ingest(options: argparse.Namespace) -> int:
    with naming(options.folder):
        path = Path(options.folder).resolve(strict=True)
    with database():
        from samebatch.intake.choices import resolve_options
        from samebatch.intake.folder import Folder
        from samebatch.intake.taking import Intake, Orders

        given = dict(options.option) | ({"method": options.method} if options.method else {})
        orders = Orders(
            user=options.user,
            kind=options.kind,
            options=resolve_options(given, options.kind),
            sequence=options.sequence,
            material=options.material,
            settle_s=options.settle,
            loose=options.loose,
            dry_run=options.dry_run,
            instrument=getattr(options, "instrument", ""),
        )
        intake = Intake(Folder(path), orders)
        intake.account()
        lines = _sheet(options.sheet)
        return _watch(intake, options) if options.watch else _once(intake, lines, options)


def _sheet(file: str | None) -> list["Line"]:
    from django.conf import settings

    from casework.files.evidence import table_bytes
    from samebatch.intake.sheet import read_sheet

    if file is None:
        return []
    with naming(file), Path(file).open("rb") as table:
        return read_sheet(table_bytes(table), legacy_encoding=settings.LEGACY_ENCODING)


def _pause_s(options: argparse.Namespace) -> float:
    return min(max(options.settle / 4, 0.1), 5.0)


def _once(intake: "Intake", lines: list["Line"], options: argparse.Namespace) -> int:
    from samebatch.intake.taking import DEALT_WITH, Status

    say(f"Taking each run once it has not changed for {options.settle:g} s")
    outcomes = list(intake.round(lines))
    deadline = time.monotonic() + options.settle + options.wait
    last = False
    while not last and any(outcome.status == Status.WRITING for outcome in outcomes):
        time.sleep(_pause_s(options))
        last = time.monotonic() > deadline
        outcomes = list(intake.round(lines))
    outcomes.sort(key=lambda outcome: outcome.status not in DEALT_WITH)
    if options.json:
        print_json([asdict(outcome) for outcome in outcomes])
    elif runs := [outcome for outcome in outcomes if outcome.status != Status.NO_RUN]:
        print_table([(outcome.file, outcome.status, outcome.detail) for outcome in runs], ["file", "status", "detail"])
    counts = Counter(outcome.status for outcome in outcomes)
    say("; ".join(f"{status}: {counts[status]:,}" for status in Status if counts[status]) or "The folder is empty.")
    if counts[Status.TAKEN]:
        say("The runs are queued. `samebatch serve` or `samebatch worker` analyses them.")
    return 0 if set(counts) <= set(DEALT_WITH) else 1


def _watch(intake: "Intake", options: argparse.Namespace) -> int:
    from samebatch.intake.taking import Status

    say(f"Watching {intake.folder.path}")
    said: dict[str, Outcome] = {}
    try:
        for outcome in _endlessly(intake, options):
            before = said.get(outcome.file)
            if outcome.status in (Status.NO_RUN, Status.WRITING) or outcome == before:
                continue
            said[outcome.file] = outcome
            if not (before and outcome.status == Status.HERE and before.run == outcome.run):
                line = printable(f"{outcome.file}: {outcome.status}. {outcome.detail}")
                print(json.dumps(asdict(outcome)) if options.json else line, flush=True)
    except KeyboardInterrupt:
        pass
    return 0


def _endlessly(intake: "Intake", options: argparse.Namespace) -> Iterator["Outcome"]:
    """A database that is away, a sheet that is half saved or a disabled account is said once, and waited out."""
    from django.db import InterfaceError, OperationalError, connection

    trouble = ""
    while True:
        try:
            yield from intake.round(_sheet(options.sheet))
            trouble = ""
        except (InputError, OperationalError, InterfaceError) as error:
            connection.close()
            cause = str(error) if isinstance(error, InputError) else "The database is away."
            if cause != trouble:
                say(f"{cause} Nothing is taken until that is put right.")
            trouble = cause
        time.sleep(_pause_s(options))
