"""The `screen` command: which compounds of a library each GC-MS run holds."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chemometrics.errors import InputError
from samebatch.cli.files import _read_run, naming
from samebatch.cli.output import print_json, print_table, progress_lines, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.alignment import ScanMatrix
    from chemometrics.components import Finding, Library, Screened, Settings


def add_commands(commands: Any) -> None:
    command = commands.add_parser("screen", help="say which compounds of a library each GC-MS run holds")
    command.add_argument("files", metavar="RUN", nargs="+", help="a file or an Agilent .D folder")
    command.add_argument("--library", metavar="FILE", required=True, help="MSP, MSL, JCAMP-DX, MassBank text or MGF")
    subtraction = command.add_mutually_exclusive_group()
    subtraction.add_argument("--subtract", metavar="RUN", help="a blank, or another run, to subtract from each")
    subtraction.add_argument("--tour", action="store_true", help="subtract along the shortest tour of the runs")
    command.add_argument("--scaling", choices=("base-peak", "average"), default="base-peak", help="of the subtraction")
    command.add_argument("--min-score", metavar="S", type=float, default=0.7, help="from 0 to 1 (default 0.7)")
    command.add_argument("--alkanes", metavar="TABLE", help="carbon numbers and times, to check retention indices")
    command.add_argument("--json", action="store_true", help="print JSON in place of a table")
    command.set_defaults(run=screen_runs)


def screen_runs(options: argparse.Namespace) -> None:
    from chemometrics.components import Library, Settings, read_ladder
    from chemometrics.spectra import Index, read_library

    ladder = None
    if options.alkanes is not None:
        with naming(options.alkanes):
            ladder = read_ladder(Path(options.alkanes).read_bytes(), legacy_encoding=legacy_encoding())
    settings = Settings(min_score=options.min_score, scaling=options.scaling, ladder=ladder)
    with naming(options.library):
        entries = read_library(
            Path(options.library).read_bytes(),
            legacy_encoding(),
            name=Path(options.library).stem,
            warn=lambda warning: say(f"{options.library}: {warning}"),
        )
    results = (_along_tour if options.tour else _one_by_one)(options, Library(entries, Index(entries)), settings)
    for result in results:
        for warning in result["warnings"]:
            say(f"{result['file']}: {warning}")
    if options.json:
        print_json(results)
    else:
        print_table(
            [row for result in results for row in _rows(result)], ("Run", "Compound", "Time (s)", "Score", "Remark")
        )


def _matrix(file: str) -> "ScanMatrix":
    from chemometrics.alignment import ScanMatrix

    run = _read_run(file)
    with naming(file):
        return ScanMatrix.of(run, file)


def _one_by_one(options: argparse.Namespace, library: "Library", settings: "Settings") -> list[dict[str, Any]]:
    from chemometrics.components import after_subtraction, screen

    subtrahend = None if options.subtract is None else _matrix(options.subtract)
    results = []
    for file in options.files:
        run = _matrix(file)
        with naming(file if subtrahend is None else f"{file} less {options.subtract}"):
            screened = screen(run, library, settings)
            if subtrahend is not None:
                screened, _ = after_subtraction(screened, run, subtrahend)
        results.append(_result(file, screened, options.subtract))
    return results


def _along_tour(options: argparse.Namespace, library: "Library", settings: "Settings") -> list[dict[str, Any]]:
    from chemometrics.alignment import OnDemand
    from chemometrics.components import screen_batch

    files = options.files
    if len({Path(file).resolve() for file in files}) < len(files):
        raise InputError("A run is named twice, and would be subtracted from itself.")
    tour = screen_batch(OnDemand(len(files), lambda n: _matrix(files[n])), library, settings, progress_lines())
    return [
        _result(file, stop.screened, files[stop.subtrahend])
        | {"repeated_with": None if stop.second_subtrahend is None else files[stop.second_subtrahend]}
        for file, stop in zip(files, tour.stops, strict=True)
    ]


def _result(file: str, screened: "Screened", subtrahend: str | None) -> dict[str, Any]:
    result = {"file": file, "matches": [_match(finding) for finding in screened.findings if not finding.removed]}
    if subtrahend is not None:
        result |= {"removed": [_match(one) for one in screened.findings if one.removed], "subtracted": subtrahend}
    components = [
        {"rt_s": one.rt_s, "area": one.area, "base_peak": int(one.mz[one.intensity.argmax()])}
        for one in screened.components
    ]
    return result | {"components": components, "warnings": list(screened.warnings)}


def _match(finding: "Finding") -> dict[str, Any]:
    from screening.gcms.recomputing import STRONG_FROM

    hit = finding.hit
    return {
        "name": hit.name,
        "rt_s": hit.rt_s,
        "score": hit.score,
        "weak": round(hit.score, 2) < STRONG_FROM,
        "forward": hit.best.forward,
        "reverse": hit.best.reverse,
        "basis": hit.basis,
        "area": hit.component.area,
        "retention_index": hit.retention_index,
        "relative_retention": hit.relative_retention,
        "on_time": hit.best.on_time,
        "revealed": finding.before is None,
        "excess": finding.excess,
        "runners_up": [{"name": one.name, "score": one.score} for one in hit.runners_up],
    }


def _rows(result: dict[str, Any]) -> list[tuple[str, ...]]:
    from chemometrics.components.screening import CARRY_OVER

    def remark(match: dict[str, Any]) -> str:
        if match["excess"] is not None:
            more = f", though this run holds {match['excess']:.0f} times as much" * (match["excess"] >= CARRY_OVER)
            return f"removed by subtraction{more}"
        return "revealed by subtraction" if match["revealed"] else "" if match["basis"] == "forward" else "in a mixture"

    return [
        (
            result["file"],
            match["name"],
            f"{match['rt_s']:.1f}",
            f"{match['score']:.2f}",
            ", ".join(filter(None, ("weak" * match["weak"], remark(match)))),
        )
        for match in result["matches"] + result.get("removed", [])
    ] or [(result["file"], "no match", "", "", "")]
