"""`samebatch quantify`: concentrations from runs and a table of standards. It needs no database."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.files import naming
from samebatch.cli.output import print_json, print_table, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.quantitation import Amount, Curve, Injection, Settings
    from chemometrics.quantitation.standards import StandardRow
    from chemometrics.targets import Target

Standards = dict[str, dict[Path, "StandardRow"]]
"""By the target's name, then by the run."""


@dataclass(frozen=True)
class _Extracted:
    name: str
    acquired_at: datetime | None
    blank: bool
    compounds: list[dict[str, Any]]


def add_commands(commands: Any) -> None:
    command = commands.add_parser("quantify", help="measure concentrations against calibrants")
    add = command.add_argument
    add("files", metavar="RUN", nargs="+", help="a file or an Agilent .D folder")
    add("--targets", metavar="TABLE", required=True, help="the target compounds")
    add("--standards", metavar="TABLE", required=True, help="run, compound, concentration, unit and optionally role")
    add("--model", choices=("linear", "quadratic"), help="default: proposed from the residuals")
    add("--weighting", choices=("none", "1/x", "1/x2"), help="default: proposed from the residuals")
    add("--tolerance", metavar="PERCENT", type=_percent, default=15.0, help="how far off a standard may be (15)")
    add("--reference-uncertainty", metavar="PERCENT", type=_percent, help="standard uncertainty of the stock solution")
    add("--json", action="store_true", help="print JSON in place of a table")
    command.set_defaults(run=quantify)


def _percent(text: str) -> float:
    try:
        value = float(text.rstrip("% ").replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 < value <= 50:
        raise argparse.ArgumentTypeError(f"{text!r} is not a percentage above 0 and up to 50")
    return value


def quantify(options: argparse.Namespace) -> None:
    from chemometrics.quantitation import Settings
    from chemometrics.tables import read_targets

    with naming(options.targets):
        targets = read_targets(Path(options.targets).read_bytes(), legacy_encoding=legacy_encoding())
    names = [target.name for target in targets if target.role != "internal standard"]
    settings = Settings(options.model or "", options.weighting or "", options.tolerance, options.reference_uncertainty)
    with naming(options.standards):
        standards = _read_standards(Path(options.standards), names, settings)
    asked = {_identity(Path(file)): file for file in options.files}
    others = {path: str(path) for rows in standards.values() for path in rows if path not in asked}
    runs = {path: _extract(file, targets) for path, file in (others | asked).items()}
    if ordered := all(run.acquired_at for run in runs.values()):
        runs = dict(sorted(runs.items(), key=lambda item: item[1].acquired_at.timestamp()))  # type: ignore[union-attr]

    found = {
        name: _amounts(name, targets, runs, standards[name], settings, ordered) for name in names if name in standards
    }
    results = [
        {"file": file, "compounds": [_entry(name, found.get(name), _identity(Path(file))) for name in names]}
        for file in options.files
    ]
    if options.json:
        print_json(results)
        return
    rows = [
        (file, name, f"{amount.concentration} {curve.unit}" if amount.concentration else "", _remark(amount))
        for file in options.files
        for name, (curve, amounts) in found.items()
        for amount in [amounts[_identity(Path(file))]]
    ]
    print_table(rows, ("Run", "Compound", "Concentration (95 %)", "Remark"))


def _identity(path: Path) -> Path:
    """An Agilent folder and its data.ms are one run."""
    path = path.resolve()
    return path.parent if path.name.lower() == "data.ms" and path.parent.suffix.lower() == ".d" else path


def _read_standards(table: Path, names: Sequence[str], settings: "Settings") -> Standards:
    from chemometrics.quantitation.curves import FEWEST_LEVELS
    from chemometrics.quantitation.standards import read_standards, target_named
    from chemometrics.tables.problems import Problems, quoted, refusal

    problems, needed = Problems(), FEWEST_LEVELS[settings.model or "linear"]
    standards: Standards = {}
    for row in read_standards(table.read_bytes(), legacy_encoding=legacy_encoding()):
        with problems.collecting():
            if (path := _located(table.parent, row.run)) is None:
                raise refusal(f"There is no run {quoted(row.run)}. Give its path from this table's folder.", row.row)
            if (first := standards.setdefault(target_named(row, names), {}).setdefault(path, row)) is not row:
                raise refusal(f"Row {first.row} already gives {quoted(row.compound)} for this run.", row.row)
    problems.raise_if_any()
    levels = (
        {row.concentration for row in rows.values() if row.concentration and row.role != "check standard"}
        for rows in standards.values()
    )
    if (most := max(map(len, levels))) < needed:
        raise InputError(f"A curve takes calibrants at {needed} concentrations or more, and the table has {most}.")
    return standards


def _located(folder: Path, run: str) -> Path | None:
    """As written, or else as Windows would find it: by backslashes, and in any letter case."""
    from chemometrics.quantitation.standards import path_parts

    try:
        if (folder / run).exists():
            return _identity(folder / run)
        for part in path_parts(run):
            alike = [one for one in folder.iterdir() if one.name.casefold() == part.casefold()]
            folder = alike[0] if len(alike) == 1 else folder / part
        return _identity(folder) if path_parts(run) and folder.exists() else None
    except OSError:
        return None


def _extract(file: str, targets: Sequence["Target"]) -> _Extracted:
    from chemometrics.extraction import extract
    from chemometrics.formats import read_run

    with naming(file):
        run = read_run(file)
        extraction = extract(run, targets)
    for warning in (*run.warnings, *extraction.warnings):
        say(f"{file}: {warning}")
    name = _identity(Path(file)).name
    words = "".join(c if c.isalpha() else " " for c in f"{name} {run.sample_name}".lower()).split()
    blank = not {"blank", "blk"}.isdisjoint(words)
    return _Extracted(name, run.acquired_at, blank, [asdict(compound) for compound in extraction.compounds])


def _amounts(
    name: str,
    targets: Sequence["Target"],
    runs: dict[Path, _Extracted],
    standards: dict[Path, "StandardRow"],
    settings: "Settings",
    ordered: bool,
) -> tuple["Curve", dict[Path, "Amount"]]:
    from chemometrics.quantitation import Injection, calibrate, measure, surroundings
    from chemometrics.quantitation.injections import peaks_of

    place, roles = [target.name for target in targets].index(name), [target.role for target in targets]
    injections = []
    for path, run in runs.items():
        row, peaks = standards.get(path), peaks_of(run.compounds, roles, place)
        role = (row.role or "calibrant") if row else "blank" if run.blank else "sample"
        injections.append(Injection(run.name, role, *peaks, row.concentration if row else None))
    unit = next(iter(standards.values())).unit
    curve = calibrate([one for one in injections if one.role == "calibrant"], unit, settings)
    _describe(name, curve, injections)
    return curve, {
        path: measure(
            curve, one, replace(surroundings(curve, injections, at), ordered=ordered) if one.nominal is None else None
        )
        for at, (path, one) in enumerate(zip(runs, injections, strict=True))
    }


def _describe(name: str, curve: "Curve", injections: Sequence["Injection"]) -> None:
    from chemometrics.quantitation import judge
    from chemometrics.quantitation.uncertainty import plain, signed_percent

    for point in curve.points:
        if point.left_out:
            say(f"{name}: the calibrant {point.name} is left out. {point.left_out}")
    if curve.fault or curve.fit is None:
        say(f"{name}: there is no usable curve. {curve.fault}")
        return
    lod = f", detection limit {plain(curve.lod, 2)}" if curve.lod else ""
    reach = f"range {plain(curve.loq)} to {plain(curve.top)} {curve.unit}{lod}"
    grounds = "" if curve.settings.model or curve.settings.weighting else curve.grounds
    say(f"{name}: {curve.fit.model} curve, weighting {curve.fit.weighting}, {reach}. {grounds}".strip())
    for check in (judge(curve, one) for one in injections if one.role == "check standard"):
        off = "" if check.deviation is None else f" ({signed_percent(check.deviation)})"
        say(f"{name}: check standard {check.name}: {check.verdict}{off}. {check.remark}".strip())


def _remark(amount: "Amount") -> str:
    return " ".join(filter(None, (amount.reason, *(() if amount.outcome == "not detected" else amount.reservations))))


def _entry(name: str, found: tuple["Curve", dict[Path, "Amount"]] | None, path: Path) -> dict[str, Any]:
    from chemometrics.quantitation import Amount

    amount = found[1][path] if found else Amount("no curve", reason="The standards table has no calibrants of it.")
    figure = amount.concentration
    return {
        "name": name,
        "concentration": figure and figure.value,
        "low": figure and figure.low,
        "high": figure and figure.high,
        "unit": found and found[0].unit,
        "outcome": amount.outcome,
        "reason": amount.reason,
        "reservations": amount.reservations,
        "uncertainty": {part.source: part.relative for part in figure.parts} if figure else {},
    }
