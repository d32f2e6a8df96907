"""Commands that validate and compare profile tables, with no database."""

import argparse
from pathlib import Path
from typing import Any

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import print_json, print_table, progress_lines, say
from samebatch.environment import legacy_encoding


def add_commands(commands: Any) -> None:
    validate = commands.add_parser("validate", help="measure how well each measure links profiles of known source")
    validate.add_argument("file", metavar="TABLE", help="one row for each sample, one column for each compound")
    validate.add_argument("--source", metavar="COLUMN", required=True, help="the column that names each row's source")
    validate.add_argument("--json", action="store_true", help="print JSON in place of a table")
    validate.set_defaults(run=validate_table)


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
