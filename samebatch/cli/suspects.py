"""The `suspects` command: targeted screening of an LC-HRMS run."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from samebatch.cli.files import naming
from samebatch.cli.output import print_json, print_table, say
from samebatch.environment import legacy_encoding

if TYPE_CHECKING:
    from chemometrics.suspects.results import Finding


def add_commands(commands: Any) -> None:
    command = commands.add_parser("suspects", help="give the probability that each suspect is in an LC-HRMS run")
    command.add_argument("file", metavar="RUN", help="mzML or mzXML, which may be gzipped or zipped")
    command.add_argument("--list", metavar="TABLE", required=True, help="name, formula and rt_s or rt_min")
    command.add_argument("--interferents", metavar="TABLE", help="formulas that may be mistaken for a suspect")
    command.add_argument("--json", action="store_true", help="print JSON in place of a table")
    command.set_defaults(run=screen_suspects)


def screen_suspects(options: argparse.Namespace) -> None:
    from chemometrics.hrms import read_hrms
    from chemometrics.suspects.screening import screen
    from chemometrics.suspects.tables import read_interferents, read_suspects

    with naming(options.list):
        suspects = read_suspects(Path(options.list).read_bytes(), legacy_encoding=legacy_encoding())
    interferents = []
    if options.interferents:
        with naming(options.interferents):
            interferents = read_interferents(Path(options.interferents).read_bytes(), legacy_encoding=legacy_encoding())
    with naming(options.file):
        run = read_hrms(options.file, centroid=True)
    screened = screen(run, suspects, interferents)
    for warning in (*run.warnings, *screened.warnings):
        say(f"{options.file}: {warning}")
    if options.json:
        print_json([_as_json(finding) for finding in screened.findings])
        return
    header = ("Suspect", "Probability", "Time (s)", "Ion", "Mass error (ppm)", "Remark")
    print_table(map(_as_row, screened.findings), header)
    if not interferents:
        print("\nWith no list of interferents, isomers and unknown ions are assumed as crowded as the run suggests.")


def _as_json(finding: "Finding") -> dict[str, Any]:
    details = {key: value for key, value in asdict(finding).items() if key != "traces"}
    return (
        {"name": finding.name, "probability": finding.probability, "rt_s": finding.rt_s}
        | details
        | {"measured": finding.measured}
    )


def _as_row(finding: "Finding") -> tuple[str, ...]:
    remark = "" if finding.measured else "Not measured: outside the run's time, range of m/z or polarity."
    if finding.shared_with:
        remark += f" The peak also fits {', '.join(finding.shared_with)}."
    peak = [(f"{peak.rt_s:.1f}", peak.adduct, f"{peak.error_ppm:+.1f}") for peak in finding.peaks] or [("", "", "")]
    return finding.name, f"{finding.probability:.3f}", *peak[0], remark.strip()
