"""ChemStation's RESULTS.CSV: the integrated peaks of one run, which have times but no names."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from chemometrics.errors import InputError
from chemometrics.formats import archives
from chemometrics.formats.text import decode, decode_head
from chemometrics.tables import limits
from chemometrics.tables.names import heading_key
from chemometrics.tables.problems import TableError, listed, quoted, refusal
from chemometrics.tables.table import Table, Value
from chemometrics.targets import Target, have_no_ions

_START = re.compile(r'\s*(?:"?sep=.{1,30}\s+)?"?\[contents\]', re.IGNORECASE)
_NUMBERED = re.compile(r"\d+=")
_LARGEST = 16 * 2**20


@dataclass
class _Report:
    """`signals` holds each integrated signal's peaks: their times in seconds, and their areas."""

    line: int
    sample: str = ""
    signals: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


def from_results(data: bytes, targets: Sequence[Target], legacy_encoding: str) -> Table | None:
    """None unless the data are such a report, several one after the other, or a zip of folders that hold one each."""
    try:
        reports = [report for name, text in _texts(data, legacy_encoding) for report in _named(name, text)]
    except TableError:
        raise
    except InputError as error:
        raise refusal(str(error)) from None
    if not reports:
        return None
    if not targets or any(target.rt_s is None for target in targets):
        raise refusal(
            "ChemStation's RESULTS.CSV gives its peaks no names. Import it into a method with retention times."
        )
    limits.check_shape(len(reports), len(targets))
    warnings = [
        "ChemStation's peaks have no names, so each target got the peak nearest to its time, which is weaker than by "
        "ions. One with no peak was read as below the smallest area reported."
    ]
    if not have_no_ions(targets):
        warnings.append(
            "These are the vendor's areas of the total ion current, not areas of target ions. They cannot be compared "
            "with profiles that were extracted from runs: give them a method of their own."
        )
    crowded: list[str] = []
    rows = [_areas(_signal(report, have_no_ions(targets), warnings), targets, crowded) for report in reports]
    if crowded:
        warnings.append(f"Several peaks were on time for {listed(list(dict.fromkeys(crowded)))}. Check those areas.")
    columns: dict[str, Sequence[Value]] = {"sample": [report.sample for report in reports]}
    columns |= {target.name: [row[place] for row in rows] for place, target in enumerate(targets)}
    numbers = range(1, len(reports) + 1)
    return Table(
        columns, header_row=1, row_numbers=numbers, comma_separated=True, warnings=list(dict.fromkeys(warnings))
    )


def _texts(data: bytes, legacy_encoding: str) -> Iterator[tuple[str, str]]:
    if _START.match(decode_head(data[:200])):
        yield "", decode(data, legacy_encoding)
    elif data.startswith(archives.ZIP_SIGNATURES) and re.search(rb"(?i)results\.csv", data[-4 * 2**20 :]):
        for member in sorted(archives.zip_members(io.BytesIO(data), len(data)), key=lambda member: member.path):
            if member.path.name.lower() == "results.csv":
                yield f"{member.path}: ", decode(member.open().read(_LARGEST + 1), legacy_encoding)


def _named(name: str, text: str) -> list[_Report]:
    if len(text) > _LARGEST:
        raise refusal(f"{name}The report is larger than the limit of {_LARGEST // 2**20} MiB.")
    try:
        return _reports(text)
    except (TableError, csv.Error) as error:
        raise refusal(f"{name}{error}") from None


def _reports(text: str) -> list[_Report]:
    reports: list[_Report] = []
    section, header, shares = "", list[str](), dict[tuple[int, str], float]()
    separator = found[1] if (found := re.search(r'(?im)^"?Header="?([;\t])', text)) else ","
    for number, cells in enumerate(csv.reader(io.StringIO(text, newline=""), delimiter=separator), 1):
        key, *values = [cell.strip() for cell in cells] or [""]
        if key.startswith("["):
            section, header = separator.join([key, *filter(None, values)]).strip("[]"), []
            reports += [_Report(number)] * (section.lower() == "contents")
        elif not reports:
            continue
        elif key.lower() == "name=" and section.lower() == "contents":
            reports[-1].sample = re.sub(
                r"(?i)\.d$", "", re.split(r"[\\/]", ",".join(filter(None, values)).rstrip("\\/"))[-1]
            )
        elif key.lower() == "header=":
            header = [heading_key(value) for value in values]
            if section.startswith("INT") and {"rt", "area"} <= set(header):
                reports[-1].signals[section] = []
        elif _NUMBERED.fullmatch(key) and section in reports[-1].signals:
            if len(values) < len(header) or any(values[len(header) :]):
                raise refusal("The peak has more or fewer values than the header. Is the file cut short?", number)
            row = dict(zip(header, values, strict=False))
            reports[-1].signals[section].append((60 * _number(row["rt"], number), _number(row["area"], number)))
            if "pcttotal" in row:
                own = reports[-1].line, section
                shares[own] = shares.get(own, 0.0) + _number(row["pcttotal"], number)
    for report in reports:
        if not any(report.signals.values()):
            raise refusal("This RESULTS.CSV lists no integrated peaks. Export an area percent report.", report.line)
    for (line, _), share in shares.items():
        # A peak that is lost would read as absent.
        if abs(share - 100) > 0.2:
            raise refusal(f"The peaks make {share:.1f} % of the report's total, so some are missing.", line)
    return reports


def _number(text: str, line: int) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < 1e30:
        raise refusal(f"{quoted(text)} is no time or area.", line)
    return value


def _signal(report: _Report, single_trace: bool, warnings: list[str]) -> list[tuple[float, float]]:
    """That of the method's kind of detector, where there is a choice."""
    filled = [name for name, peaks in report.signals.items() if peaks]
    chosen = next((name for name in filled if ("TIC" in name) != single_trace), filled[0])
    if len(filled) > 1:
        warnings.append(f"Of several integrated signals, only {quoted(chosen.partition(':')[0])} was read.")
    return report.signals[chosen]


def _areas(peaks: list[tuple[float, float]], targets: Sequence[Target], crowded: list[str]) -> list[Value]:
    """The nearest pairs first, so that no peak serves two targets."""
    pairs = sorted(
        (abs(rt_s - (target.rt_s or 0)), place, peak)
        for place, target in enumerate(targets)
        for peak, (rt_s, _) in enumerate(peaks)
        if abs(rt_s - (target.rt_s or 0)) <= target.rt_tolerance_s
    )
    smallest = min((area for _, area in peaks if area), default=0.0)
    areas: list[Value] = [f"<{smallest:.16e}" if smallest else "ND"] * len(targets)
    given: dict[int, int] = {}
    for _, place, peak in pairs:
        if place not in given and peak not in given.values():
            given[place], areas[place] = peak, peaks[peak][1]
    for _, place, peak in pairs:
        if place not in given:
            # Its neighbour's peak may hold both.
            areas[place] = "NM"
        if place not in given or peak not in given.values():
            crowded.append(targets[place].name)
    return areas
