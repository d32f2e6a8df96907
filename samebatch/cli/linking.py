"""Commands that validate and compare profile tables, with no database."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import print_json, print_table, progress_lines, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.comparison import Scorer
    from chemometrics.controls.drift import Corrected
    from chemometrics.provenance.coverage import Coverage
    from chemometrics.tables import ProfileTable

MOST_PAIRS = 5_000_000
LARGEST_CALIBRATION = 64 * 2**20


def add_commands(commands: Any) -> None:
    validate = commands.add_parser("validate", help="measure how well each measure links profiles of known source")
    validate.add_argument("file", metavar="TABLE", help="one row for each sample, one column for each compound")
    validate.add_argument("--source", metavar="COLUMN", required=True, help="the column that names each row's source")
    validate.add_argument("--save", metavar="FILE", help="write the recommended calibration here, for `compare`")
    validate.add_argument(
        "--absolute", action="store_true", help="the columns are measurements in their own units, not shares of a whole"
    )
    validate.add_argument("--uncorrected", action="store_true", help="do not correct for drift by the table's controls")
    compare = commands.add_parser("compare", help="give the likelihood ratio of each pair of samples")
    compare.add_argument("file", metavar="TABLE", help="profiles; rows with one sample name are its injections")
    compare.add_argument("other", metavar="OTHER", nargs="?", help="without it, the table is compared with itself")
    compare.add_argument("--calibration", metavar="FILE", required=True, help="as `validate --save` wrote it")
    for command, run in ((validate, validate_table), (compare, compare_tables)):
        command.add_argument("--json", action="store_true", help="print JSON in place of a table")
        command.set_defaults(run=run)


def _read(file: str, **options: Any) -> "ProfileTable":
    from chemometrics.tables import read_profiles

    with naming(file):
        table = read_profiles(Path(file).read_bytes(), legacy_encoding=legacy_encoding(), **options)
    for warning in table.warnings:
        say(f"{file}: {warning}")
    return table


def validate_table(options: argparse.Namespace) -> None:
    from chemometrics.controls.drift import correct_table
    from chemometrics.provenance.coverage import Coverage
    from chemometrics.validation import origins_of, validate_with_controls

    if options.save:
        _require_room(options.save, options.file)
    absolute = getattr(options, "absolute", False)
    table = _read(options.file, source_column=options.source, require_sample=False, absolute=absolute)
    with naming(options.file):
        if not any(table.sources):
            raise InputError(f"No column {options.source!r} names the rows' sources.")
        study = validate_with_controls(
            correct_table(table),
            table.sources,
            table.compounds,
            correct=not getattr(options, "uncorrected", False),
            origins=origins_of(table),
            progress=progress_lines(),
            absolute=absolute,
        )
    result = study.to_dict()
    if options.save:
        scorer = replace(study.scorers[study.recommended], units=table.units if absolute else ())
        covered = Coverage.of(result, study.recommended).to_dict()
        with naming(options.save):
            Path(options.save).write_text(json.dumps(scorer.to_dict() | {"coverage": covered}), encoding="utf-8")
    for note in result["notes"]:
        say(note)
    if options.json:
        print_json(result)
    else:
        _print_validation(result)


def _require_room(save: str, table: str) -> None:
    """Before the validation, which takes a while."""
    path = Path(save)
    with naming(save):
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise InputError("The calibration cannot be written there. Name a file in a folder that exists.")
        if path.resolve() == Path(table).resolve():
            raise InputError("That is the table itself. Name another file for the calibration.")


def _print_validation(result: dict[str, Any]) -> None:
    measures = result["measures"]

    def row(name: str, figures: dict[str, Any]) -> list[str]:
        cells = {key: f"{figures[key]:.4f}" for key in ("auc", "mcc", "false_link_rate", "missed_link_rate", "cllr")}
        for key in ("false_link_rate", "missed_link_rate"):
            if figures[key] < 1e-4:
                cells[key] = f"up to {max(figures['intervals'][key][1], 1e-4):.4f}"
        interval = "{:.3f} to {:.3f}".format(*figures["intervals"]["cllr"])
        return [name, *cells.values(), f"{figures['cllr_min']:.4f}", interval]

    header = ("Measure", "AUC", "MCC", "False links", "Missed links", "Cllr", "Cllr-min", "Cllr interval")
    print_table([row(*item) for item in measures.items()], header)
    print()
    print_table(
        [
            [
                name,
                *(f"{tried['cllr']:.3f}" for tried in figures["conditions"].values()),
                f"{figures['cllr_overall']:.3f}",
            ]
            for name, figures in measures.items()
        ],
        [
            "Cllr, simulated conditions",
            *(c["label"] for c in measures[result["recommended"]]["conditions"].values()),
            "Overall",
        ],
    )
    print(f"\nRecommended: {result['recommended']}")


def _calibration(file: str) -> tuple["Scorer", "Coverage"]:
    from chemometrics.comparison import Scorer
    from chemometrics.provenance.coverage import Coverage

    with naming(file):
        with Path(file).open("rb") as stored:
            text = stored.read(LARGEST_CALIBRATION + 1)
        if len(text) > LARGEST_CALIBRATION:
            raise InputError(f"It is larger than the limit of {LARGEST_CALIBRATION // 2**20} MiB for a calibration.")
        try:
            data = json.loads(text)
            # The site's API gives a calibration with its record around it.
            scorer = Scorer.from_dict(data.get("scorer", data)) if {"measure", "format"} & set(data) else None
            if scorer:
                scorer.check()
                return scorer, Coverage.from_dict(data.get("coverage", {}))
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, AttributeError, IndexError, RecursionError):
            pass
        raise InputError("This is no calibration, or a damaged one. `samebatch validate --save` writes one.")


def compare_tables(options: argparse.Namespace) -> None:
    scorer, coverage = _calibration(options.calibration)
    if scorer.format == 1:
        say(
            f"{options.calibration}: It names no compounds, so the table's columns are taken in their order. It was "
            "not validated for weak samples, so profiles with zeros or wild compounds get no ratio. Validate again."
        )
    kind = {"absolute": scorer.absolute, "units": scorer.units}
    first = _read(options.file, compounds=scorer.compounds or None, **kind)
    second = None if options.other is None else _read(options.other, compounds=first.compounds, **kind)
    tables = [(options.file, first), *([(options.other, second)] if second else [])]
    ready = [_as_validated(file, table, coverage) for file, table in tables]
    with naming(options.file):
        rows = _compared(scorer, first, second, ready, coverage)
    if options.json:
        # Pair by pair, as there may be millions.
        print("[", end="")
        for place, row in enumerate(rows):
            print("," if place else "", json.dumps(row, allow_nan=False), sep="\n  ", end="")
        print("\n]")
        return
    lines = [
        (
            row["first"],
            row["second"],
            _ratio(row),
            row["finding"],
            "; ".join(row["left_out"]),
            " ".join(row["cautions"]),
        )
        for row in rows
    ]
    header = ("First", "Second", "log10 likelihood ratio", "Finding", "Outside the validated range", "Caution")
    width = len(header) - (not any(line[-1] for line in lines))
    print_table([line[:width] for line in lines], header[:width])


def _as_validated(file: str, table: "ProfileTable", coverage: "Coverage") -> "Corrected":
    """Corrected for drift if the calibration's own profiles were, and to the same state."""
    from chemometrics.controls.drift import correct_table

    if table.controls and not coverage.reference:
        say(f"{file}: Its controls are not used, because the calibration was made without correcting for drift.")
    if coverage.reference and not table.controls:
        say(f"{file}: The calibration is for profiles that are corrected for drift, and this table has no controls.")
    corrected = correct_table(table if coverage.reference else replace(table, controls=None), coverage.reference)
    for note in corrected.notes:
        say(f"{file}: {note}")
    return corrected


def _ratio(row: dict[str, Any]) -> str:
    return "none" if row["log10_lr"] is None else f"{row['log10_lr']:.2f}{' (at its bound)' if row['at_bound'] else ''}"


def _compared(
    scorer: "Scorer",
    first: "ProfileTable",
    second: "ProfileTable | None",
    used: list["Corrected"],
    coverage: "Coverage",
) -> Iterator[dict[str, Any]]:
    """Whatever can be refused is refused before the first pair."""
    import numpy as np

    from chemometrics.comparison.assessment import Assessment, Samples, assess_with_each
    from chemometrics.provenance.coverage import Measured
    from chemometrics.provenance.twins import same_values
    from chemometrics.tables.names import name_key

    def measured_in(table: "ProfileTable", done: "Corrected", row: int) -> Measured:
        sequence = name_key(table.sequences[row])
        return Measured(table.instruments[row], sequence and (table is first, sequence), bool(done.rows[row]))

    tables = [first, second] if second else [first]
    groups = [table.injections() for table in tables]
    pairs = len(first.rows) * len(second.rows) if second else len(first.rows) * (len(first.rows) - 1) // 2
    if pairs > MOST_PAIRS:
        raise InputError(f"That makes {pairs:,} pairs, and the limit is {MOST_PAIRS:,}. Compare it in parts.")
    names = [[table.samples[rows[0]] for rows in group] for table, group in zip(tables, groups, strict=True)]
    ready = [Samples.of(scorer, [t.profiles[rows] for rows in group]) for t, group in zip(used, groups, strict=True)]
    states = [
        [frozenset(measured_in(table, done, row) for row in rows) for rows in group]
        for table, done, group in zip(tables, used, groups, strict=True)
    ]
    cautions = cache(lambda own, theirs: [gap.in_words for gap in coverage.gaps(own, theirs)])
    owners = np.empty(len(tables[-1].rows), np.int64)
    for place, rows in enumerate(groups[-1]):
        owners[rows] = place

    def assessed(sample: int, start: int) -> Iterator[tuple[int, Assessment]]:
        """One row of figures under two names says nothing of a batch."""
        theirs = tables[-1].areas
        twins = [same_values(np.broadcast_to(first.areas[row], theirs.shape), theirs) for row in groups[0][sample]]
        same = set(owners[np.any(twins, axis=0)].tolist())
        for other, found in enumerate(assess_with_each(scorer, ready[0], sample, ready[-1], start), start):
            yield (
                other,
                Assessment(found.score, None, "not comparable", left_out=found.left_out) if other in same else found,
            )

    return (
        {
            "first": name,
            "second": names[-1][other],
            "log10_lr": found.log10_lr,
            "finding": found.finding,
            "left_out": [first.compounds[place] for place in found.left_out],
            "at_bound": found.at_bound,
            "compared": found.compared,
            "cautions": cautions(states[0][sample], states[-1][other]),
        }
        for sample, name in enumerate(names[0])
        for other, found in assessed(sample, 0 if second else sample + 1)
    )
