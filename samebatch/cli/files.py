"""Commands that work on files and need no database."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.output import print_json, print_table, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.extraction import Compound
    from chemometrics.run import Run

_KEYS = (
    "name",
    "detected",
    "measured",
    "state",
    "area",
    "limit",
    "rt_s",
    "reason",
    "integration",
    "saturated",
    "doubt",
)


def add_commands(commands: Any) -> None:
    inspect = commands.add_parser("inspect", help="say what a run holds")
    inspect.add_argument("file", metavar="RUN", help="a file or an Agilent .D folder")
    extract = commands.add_parser("extract", help="extract the impurity profile of each run")
    extract.add_argument("files", metavar="RUN", nargs="+")
    extract.add_argument("--targets", metavar="TABLE", required=True, help="the target compounds")
    for command, run in ((inspect, inspect_run), (extract, extract_profiles)):
        command.add_argument("--json", action="store_true", help="print JSON in place of a table")
        command.set_defaults(run=run)


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Put the file's name before the cause of whatever is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    except OSError as error:
        if Path(file).suffix.lower() == ".l" and Path(file).is_dir():
            from chemometrics.formats.registry import LIBRARY_FOLDER

            raise InputError(f"{file}: The folder is {LIBRARY_FOLDER}") from error
        raise InputError(f"{file}: {error.strerror}.") from error


def _read_run(file: str) -> "Run":
    from chemometrics.formats import read_run

    with naming(file):
        run = read_run(file)
    for warning in run.warnings:
        say(f"{file}: {warning}")
    return run


def kind_of(run: "Run") -> str:
    return "detector trace" if run.single_trace else "selected ions" if run.selected_ions else "spectra"


def _figure(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def inspect_run(options: argparse.Namespace) -> None:
    run = _read_run(options.file)
    tally = run.tally
    figures = {"format": run.format, **tally._asdict()}
    series = [{"kind": kind_of(each), "scans": each.scans} for each in (run, *run.others)]
    if options.json:
        print_json(figures | {"sample_name": run.sample_name, "series": series, "warnings": list(run.warnings)})
        return
    print_table(
        [
            ("Format", run.format),
            ("Sample name", run.sample_name or "not recorded"),
            ("Scans", tally.scans),
            ("Series", "; ".join(f"{each['kind']} ({each['scans']})" for each in series)),
            ("Time", f"{tally.first_time_s:.3f} to {tally.last_time_s:.3f} s"),
            ("Total intensity", _figure(tally.total_intensity)),
        ]
    )


def extract_profiles(options: argparse.Namespace) -> None:
    from chemometrics.extraction import extract
    from chemometrics.tables import read_targets

    with naming(options.targets):
        targets = read_targets(Path(options.targets).read_bytes(), legacy_encoding=legacy_encoding())
    profiles = []
    for file in options.files:
        run = _read_run(file)
        with naming(file):
            extraction = extract(run, targets)
        profiles.append((file, extraction.compounds))
        for warning in extraction.warnings:
            say(f"{file}: {warning}")
    if options.json:
        print_json(
            [
                {"file": file, "compounds": [{key: getattr(compound, key) for key in _KEYS} for compound in compounds]}
                for file, compounds in profiles
            ]
        )
        return
    rows = [(file, *_cells(compound)) for file, compounds in profiles for compound in compounds]
    print_table(rows, ("Run", "Compound", "State", "Time (s)", "Area (counts x s)", "Limit", "Remark"))


def _cells(compound: "Compound") -> tuple[str, ...]:
    limit = (
        "" if compound.limit is None else f"{compound.limit:.0f}" if compound.limit >= 10 else f"{compound.limit:.2g}"
    )
    if not compound.detected:
        return compound.name, compound.state, "", "", limit, compound.reason
    remark = f"{'The detector saturated.' if compound.saturated else ''} {compound.doubt}".strip()
    return compound.name, compound.state, f"{compound.rt_s:.1f}", _figure(compound.area), limit, remark


def validate_table(options: argparse.Namespace) -> None:
    """Kept under its released name."""
    from samebatch.cli import linking

    linking.validate_table(options)
