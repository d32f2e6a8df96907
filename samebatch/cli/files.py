"""Commands that work on files and need no database."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.output import print_json, print_table, progress_lines, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.run import Run


def add_commands(commands: Any) -> None:
    inspect = commands.add_parser("inspect", help="say what a run holds")
    inspect.add_argument("file", metavar="RUN", help="a file or an Agilent .D folder")
    extract = commands.add_parser("extract", help="extract the impurity profile of each run")
    extract.add_argument("files", metavar="RUN", nargs="+")
    extract.add_argument("--targets", metavar="TABLE", required=True, help="the target compounds")
    validate = commands.add_parser("validate", help="measure how well each measure links profiles of known source")
    validate.add_argument("file", metavar="TABLE", help="one row for each sample, one column for each compound")
    validate.add_argument("--source", metavar="COLUMN", required=True, help="the column that names each row's source")
    for command, run in ((inspect, inspect_run), (extract, extract_profiles), (validate, validate_table)):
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
        raise InputError(f"{file}: {error.strerror}.") from error


def _read_run(file: str) -> "Run":
    from chemometrics.formats import read_run

    with naming(file):
        run = read_run(file)
    for warning in run.warnings:
        say(f"{file}: {warning}")
    return run


def inspect_run(options: argparse.Namespace) -> None:
    run = _read_run(options.file)
    figures = {
        "format": run.format,
        "scans": run.scans,
        "first_time_s": float(run.times_s[0]),
        "last_time_s": float(run.times_s[-1]),
        "total_intensity": run.total_intensity,
    }
    if options.json:
        print_json(figures | {"sample_name": run.sample_name, "warnings": list(run.warnings)})
        return
    print_table(
        [
            ("Format", run.format),
            ("Sample name", run.sample_name or "not recorded"),
            ("Scans", run.scans),
            ("Time", f"{run.times_s[0]:.3f} to {run.times_s[-1]:.3f} s"),
            ("Total intensity", f"{run.total_intensity:.0f}"),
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
            profiles.append((file, extract(run, targets).compounds))
    if options.json:
        keys = ("name", "detected", "measured", "area", "rt_s", "reason", "integration", "saturated", "doubt")
        print_json(
            [
                {"file": file, "compounds": [{key: getattr(compound, key) for key in keys} for compound in compounds]}
                for file, compounds in profiles
            ]
        )
        return
    rows = []
    for file, compounds in profiles:
        for compound in compounds:
            if compound.detected:
                remark = f"{'The detector saturated.' if compound.saturated else ''} {compound.doubt}".strip()
                rows.append((file, compound.name, f"{compound.rt_s:.1f}", f"{compound.area:.0f}", remark))
            else:
                rows.append((file, compound.name, "", "not found", compound.reason))
    print_table(rows, ("Run", "Compound", "Time (s)", "Area (counts x s)", "Remark"))


def validate_table(options: argparse.Namespace) -> None:
    from chemometrics.tables import read_profiles
    from chemometrics.validation import validate

    with naming(options.file):
        table = read_profiles(
            Path(options.file).read_bytes(),
            source_column=options.source,
            require_sample=False,
            legacy_encoding=legacy_encoding(),
        )
        if not any(table.sources):
            raise InputError(f"No column {options.source!r} names the rows' sources.")
        for warning in table.warnings:
            say(f"{options.file}: {warning}")
        result = validate(table.areas, table.sources, table.compounds, progress=progress_lines()).to_dict()
    for note in result["notes"]:
        say(note)
    if options.json:
        print_json(result)
        return
    keys = ("auc", "mcc", "false_link_rate", "missed_link_rate", "cllr", "cllr_min")
    rows = [
        (name, *(f"{figures[key]:.4f}" for key in keys), "{:.3f} to {:.3f}".format(*figures["intervals"]["cllr"]))
        for name, figures in result["measures"].items()
    ]
    print_table(rows, ("Measure", "AUC", "MCC", "False links", "Missed links", "Cllr", "Cllr-min", "Cllr interval"))
    print(f"\nRecommended: {result['recommended']}")
