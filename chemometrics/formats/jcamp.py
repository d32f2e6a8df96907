"""JCAMP-DX runs: NTUPLES with a page for each scan, bare pages as OpenChrom writes them, or one block a scan."""

import io
import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import BinaryIO

import numpy as np

from chemometrics.arrays import Floats
from chemometrics.errors import InputError
from chemometrics.formats import limits, plausibility
from chemometrics.formats.building import Scans, build_run, one_line
from chemometrics.formats.jcamp_records import Labels, Variable, pairs, records, to_number, variables
from chemometrics.formats.text import decode, decode_head
from chemometrics.formats.time_units import seconds_per
from chemometrics.run import Run

_TABLES = ("DATATABLE", "XYDATA", "PEAKTABLE", "XYPOINTS")
_COMPOUND_LABELS = {"MOLFORM", "CASREGISTRYNO", "CASNAME"}
_TRUNCATED = "The JCAMP-DX file is truncated: {}. Export it again."


@dataclass
class _Layout:
    """`scans` holds the labels that precede each table of points, and the table under "TABLE"."""

    header: Labels = field(default_factory=dict)
    scans: list[Labels] = field(default_factory=list)
    blocks: int = 0
    ended: bool = False
    restarted: bool = False


def recognises(head: bytes) -> bool:
    lines = (line.strip() for line in decode_head(head).splitlines())
    first = next((line for line in lines if line and not line.startswith("$$")), "")
    return re.match(r"##[\w .$/-]+=", first) is not None


def read(stream: BinaryIO) -> Run:
    if stream.seek(0, io.SEEK_END) > limits.MAX_JCAMP_BYTES:
        raise InputError(
            f"The JCAMP-DX file is larger than the limit of {limits.MAX_JCAMP_BYTES // 2**20} MiB. Export it as ANDI."
        )
    stream.seek(0)
    data = stream.read()
    if data.count(b"#") > 2 * limits.MAX_JCAMP_RECORDS:
        raise InputError(f"The JCAMP-DX file has more records than the limit of {limits.MAX_JCAMP_RECORDS:,}.")
    # Only the title can suffer from a wrong code page, and Latin-1 refuses no byte.
    text = decode(data, "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252")
    layout = _lay_out(text)
    header = layout.header
    mass, abundance, time = variables(header)
    _check_is_run(layout, time)

    scans = Scans()
    warnings: list[str] = []
    totals_differ = stale = 0
    totals = []
    for number, labels in enumerate(layout.scans, 1):
        last = number == len(layout.scans) and not layout.ended
        mz, intensity = _points(labels, f"Scan {number:,}", last)
        stale += to_number(labels.get("NPOINTS", "")) not in (None, len(mz))
        mz = mz * (to_number(labels.get("XFACTOR", "")) or mass.factor)
        intensity = intensity * (to_number(labels.get("YFACTOR", "")) or abundance.factor)
        total = to_number(labels.get("TIC", ""))
        agrees = total is not None and math.isclose(total, intensity.sum(), rel_tol=1e-9)
        if last and not agrees and not _ends_with_line_break(text):
            raise InputError(_TRUNCATED.format("it ends in the middle of a line"))
        totals_differ += total is not None and not math.isclose(total, intensity.sum(), rel_tol=0.01, abs_tol=1)
        totals.append(np.nan if total is None else total)
        scans.add(_time(labels, time, number)[0], mz, intensity)
    if stale:
        warnings.append(f"Scans whose point count is stale, though their points make their total: {stale:,}.")
    if totals_differ:
        warnings.append(f"Scans whose points do not add up to their declared total: {totals_differ:,}.")

    times = np.array(scans.times)
    _check_is_whole(layout, times, time, warnings)
    times_s = times * _seconds_per_step(times, time, _time(layout.scans[0], time, 1)[1], warnings)
    return build_run(
        "JCAMP-DX",
        times_s,
        *scans.points(),
        warnings=warnings,
        sample_name=header.get("TITLE", ""),
        acquired_at=_timestamp(header),
        totals=np.array(totals),
    )


def _lay_out(text: str) -> _Layout:
    layout = _Layout()
    pending: Labels = {}
    open_blocks = paged_block = 0
    for label, value in records(text):
        if len(value) > limits.MAX_JCAMP_RECORD_CHARACTERS:
            longest = limits.MAX_JCAMP_RECORD_CHARACTERS // 2**20
            raise InputError(f"A scan or a record of the JCAMP-DX file is longer than the limit of {longest} MiB.")
        # A page may have no points, and then no table.
        if label in ("PAGE", "ENDNTUPLES", "END") and "PAGE" in pending:
            layout.scans.append({**pending, "TABLE": ""})
            pending = {}
        if label == "PAGE" and layout.scans and layout.blocks > paged_block:
            layout.restarted = True
        if label == "PAGE":
            paged_block = layout.blocks
        if label == "TITLE":
            layout.blocks += 1
            open_blocks += 1
            pending = {}
        elif label == "END":
            open_blocks -= 1
        elif label == "NTUPLES" and "NTUPLES" in layout.header:
            raise InputError("The JCAMP-DX file holds several series of spectra. Export each run to its own file.")
        elif label == "PAGE" and not layout.scans:
            pending = {}
        if label in _TABLES:
            layout.scans.append({**pending, "TABLE": value})
            pending = {}
        else:
            pending[label] = value
            if not layout.scans:
                layout.header.setdefault(label, value)
            elif label in _COMPOUND_LABELS:
                layout.header[label] = value
        limits.check_counts(len(layout.scans), 0)
        layout.ended = (label == "END" and open_blocks <= 0) or label == "ENDNTUPLES" or (layout.ended and not pending)
    if "PAGE" in pending and to_number(pending.get("NPOINTS", "")) == 0:
        layout.scans.append({**pending, "TABLE": ""})
    elif not layout.ended and pending.keys() & {"PAGE", "SCANNUMBER", "RETENTIONTIME"}:
        raise InputError(_TRUNCATED.format(f"it ends in the heading of scan {len(layout.scans) + 1:,}"))
    return layout


def _check_is_run(layout: _Layout, time: Variable) -> None:
    header, scans = layout.header, layout.scans
    kind = one_line(header.get("NTUPLES") or header.get("DATATYPE", ""), 60)
    if kind and not re.search(r"MASS|MS\b|LINK", kind.upper()):
        raise InputError(f"The JCAMP-DX file holds data of the type {kind!r}, not a run of mass spectra.")
    if not scans:
        cause = "The JCAMP-DX file holds no spectra."
        raise InputError(cause if layout.ended else _TRUNCATED.format("it ends before its first spectrum"))
    paged = "PAGE" in scans[0]
    if len(scans) == 1 and not paged:
        raise InputError("The JCAMP-DX file holds a single spectrum, not a run of spectra over time.")
    untimed = not any(_time_text(labels, time) for labels in scans)
    if untimed or (not paged and layout.blocks > 1 and _COMPOUND_LABELS & header.keys()):
        raise InputError("The JCAMP-DX file is a library of separate spectra, not a run of spectra over time.")
    if layout.restarted:
        raise InputError("The JCAMP-DX file holds several runs. Export each run to its own file.")


def _points(labels: Labels, where: str, may_be_cut: bool) -> tuple[Floats, Floats]:
    declared = to_number(labels.get("NPOINTS", ""))
    limits.check_counts(0, int(declared or 0))
    decimal_comma = bool(re.search(r"\d,\d", labels.get("RETENTIONTIME", "") + " " + labels.get("PAGE", "")))
    try:
        return pairs(labels["TABLE"], declared, decimal_comma)
    except InputError as error:
        with suppress(InputError):
            mz, intensity = pairs(labels["TABLE"], None, decimal_comma)
            if math.isclose(to_number(labels.get("TIC", "")) or math.nan, intensity.sum(), rel_tol=1e-6):
                return mz, intensity
        if may_be_cut:
            raise InputError(_TRUNCATED.format(f"{where.lower()} {error}")) from None
        raise InputError(f"{where} of the JCAMP-DX file {error}.") from None


def _time_text(labels: Labels, time: Variable) -> str:
    symbol, _, value = labels.get("PAGE", "").partition("=")
    if symbol.strip().upper() in (time.symbol, "T", "RT", "TIME") and value.strip():
        return value
    return labels.get("RETENTIONTIME", "")


def _time(labels: Labels, time: Variable, number: int) -> tuple[float, str]:
    """A scan's time as written, and the unit written after it, if any."""
    text = _time_text(labels, time).strip()
    digits = text.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.() ")
    if (value := to_number(digits)) is None:
        raise InputError(f"Scan {number:,} of the JCAMP-DX file has no readable time ({one_line(text, 30)!r}).")
    return value, text[len(digits) :].strip(". ")


def _last_time_scale(times: Floats, time: Variable) -> float | None:
    """What turns the last page's time into the header's ##LAST, if anything plausible does."""
    if time.last is None:
        return None
    slack = 0.5 * float(np.median(np.abs(np.diff(times)))) if len(times) > 1 else 0.0
    # OpenChrom writes ##LAST in minutes and its pages in seconds.
    return next((scale for scale in (1, time.factor, 1 / 60) if abs(time.last / scale - times[-1]) <= slack), None)


def _check_is_whole(layout: _Layout, times: Floats, time: Variable, warnings: list[str]) -> None:
    """Not every exporter writes ##END, so a cut between two scans has to show against the header."""
    if time.size is not None and time.size > len(times):
        raise InputError(_TRUNCATED.format(f"it holds {len(times):,} of the {time.size:,.0f} scans that it declares"))
    if layout.ended:
        return
    confirmed = time.size == len(times) or _last_time_scale(times, time) is not None
    standard = bool(layout.header.keys() & {"JCAMPDX", "NTUPLES"}) or layout.blocks > 1
    if not confirmed and time.last is not None:
        raise InputError(_TRUNCATED.format("its scans stop before the last time that it declares"))
    if not confirmed and standard:
        raise InputError(_TRUNCATED.format("it lacks its closing ##END"))
    if not confirmed:
        warnings.append("The file has no ##END and declares no last scan, so it may have been cut short.")
    elif standard:
        warnings.append("The file lacks its closing ##END, but holds all the scans that it declares.")


def _seconds_per_step(times: Floats, time: Variable, written_unit: str, warnings: list[str]) -> float:
    scale = _last_time_scale(times, time)
    # ##LAST is a true value, so it tells whether the pages' times still need their factor.
    factor = 1.0 if scale == 1 else time.factor
    if factor != 1 and scale is None:
        warnings.append(f"The scans' times were multiplied by the declared factor, {factor:g}.")
    if scale == 1 / 60 and not written_unit and seconds_per(time.unit) in (None, 1, 60):
        return 1.0
    if name := written_unit or time.unit:
        if (unit := seconds_per(name)) is None:
            raise InputError(f"The JCAMP-DX file gives times in {one_line(name, 30)!r}, which is no unit of time.")
        return unit * factor
    if plausibility.pace_fault(times * factor):
        return factor * plausibility.seconds_per_step(
            times * factor, (1.0, 60.0, 0.001), "The file names no unit of time", warnings
        )
    warnings.append("The file names no unit of time; its times were read as seconds.")
    return factor


def _ends_with_line_break(text: str) -> bool:
    return text.rstrip(" \t\x1a").endswith(("\n", "\r"))


def _timestamp(header: Labels) -> datetime | None:
    text = one_line(header.get("LONGDATE") or f"{header.get('DATE', '')} {header.get('TIME', '')}").replace("/", "-")
    # The standard's short date is YY/MM/DD, but exporters also write the day first, so only full years are trusted.
    for form in ("%Y-%m-%d %H:%M:%S%z", "%Y-%m-%d %H:%M:%S.%f%z", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M"):
        try:
            return datetime.strptime(re.sub(r" (?=[+-]\d{4}$)", "", text), form)
        except ValueError:
            continue
    return None
