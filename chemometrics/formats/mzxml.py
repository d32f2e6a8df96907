"""mzXML 2 and 3. An MS/MS scan may be nested in the scan that it came from."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from chemometrics.errors import InputError
from chemometrics.formats.building import one_line
from chemometrics.formats.xml_runs import (
    NO_LEVEL,
    Acquisition,
    Element,
    Header,
    Spectra,
    Spectrum,
    count,
    decode_array,
    optional_number,
    root_name,
    stream_elements,
)
from chemometrics.run import Run

_NUMBER = r"(\d+\.?\d*(?:[eE][+-]?\d+)?|\.\d+)"
_DURATION = re.compile(rf"(-?)P(?:{_NUMBER}D)?T?(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?")


def recognises(head: bytes) -> bool:
    return root_name(head) in ("mzXML", "msRun")


def read(stream: BinaryIO) -> Run:
    spectra, header = Spectra("mzXML"), Header()
    for spectrum in read_spectra(stream, header):
        if spectrum.level not in (1, NO_LEVEL) or spectrum.kind == "reaction":
            spectra.left_out["MS/MS spectra" if spectrum.level else "scans that are no mass spectra"] += 1
        else:
            spectra.keep(spectrum)
    return spectra.to_run(header)


def read_spectra(stream: BinaryIO, header: Header) -> Iterator[Spectrum]:
    """Every scan in the order in which they end, so a nested scan before its parent. Fills `header` on the way."""
    seen = 0
    for name, element in stream_elements(stream, "mzXML", "scan", "msRun", "offset", warnings=header.warnings):
        if name == "scan":
            seen += 1
            yield _spectrum(element, f"Scan {one_line(element.get('num', str(seen)), 20)}", header)
        elif name == "msRun" and (declared := one_line(element.get("scanCount", str(seen)), 20)) != str(seen):
            header.warnings.append(f"The file declares {declared} scans but holds {seen}.")


def _spectrum(scan: Element, where: str, header: Header) -> Spectrum:
    kind = scan.get("scanType", "").upper()
    level, unstated = scan.get("msLevel", "1"), NO_LEVEL if scan.find("{*}precursorMz") is None else 2
    return Spectrum(
        count(level, f"{where}: the MS level") if level.strip() else unstated,
        "reaction" if kind in ("SRM", "MRM", "CRM") else "sim" if kind == "SIM" else "full",
        partial(_time_s, scan.get("retentionTime"), where),
        partial(_points, scan, where, header),
        partial(_acquisition, scan),
    )


def _acquisition(scan: Element) -> Acquisition:
    precursor = scan.find("{*}precursorMz")
    centre, width = (None, None) if precursor is None else (precursor.text, precursor.get("windowWideness"))
    mz, half_width = optional_number(centre), optional_number(width) / 2
    return Acquisition(
        polarity={"+": 1, "-": -1}.get(scan.get("polarity"), 0),
        labelled_profile=scan.get("centroided") in ("0", "false"),
        mz_range=(optional_number(scan.get("startMz")), optional_number(scan.get("endMz"))),
        precursor_mz=mz,
        isolation=(mz - half_width, mz + half_width),
        collision_energy=optional_number(scan.get("collisionEnergy")),
        voltage=optional_number(scan.get("compensationVoltage")),
        total=optional_number(scan.get("totIonCurrent")),
    )


def _points(scan: Element, where: str, header: Header, make_room: Callable[[int], None]) -> tuple[NDArray, NDArray]:
    length = count(scan.get("peaksCount"), f"{where}: the number of points")
    make_room(length)
    if length == 0 and not (scan.findtext("{*}peaks") or "").strip():
        return np.empty(0), np.empty(0)
    arrays = {
        peaks.get("contentType") or peaks.get("pairOrder") or "m/z-int": peaks
        for peaks in scan.iterchildren("{*}peaks")
    }
    if "m/z-int" in arrays:
        pairs = _decode(arrays["m/z-int"], 2 * length, where)
        mz, intensity = pairs[0::2], pairs[1::2]
    elif "m/z" in arrays and "intensity" in arrays:
        mz, intensity = _decode(arrays["m/z"], length, where), _decode(arrays["intensity"], length, where)
    else:
        raise InputError(f"{where} does not hold its points as m/z values and intensities. Convert the run again.")
    if len(mz) != len(intensity):
        raise InputError(f"{where} is damaged: it lacks an m/z or an intensity for some of its points.")
    if len(mz) != length:
        make_room(len(mz))
        header.stale_counts += 1
    return mz, intensity


def _decode(peaks: Element, length: int, where: str) -> NDArray:
    order = {"network": ">", "big": ">", "little": "<"}.get(peaks.get("byteOrder", "network"))
    size = {"32": "f4", "64": "f8"}.get(peaks.get("precision", "32"))
    compression = peaks.get("compressionType") or "none"
    if order is None or size is None or compression not in ("none", "zlib"):
        raise InputError(f"{where} has a byte order, precision or compression that mzXML does not define.")
    return decode_array(peaks.text, order + size, length, compressed=compression == "zlib", where=where, stale=True)


def _time_s(text: str | None, where: str) -> float:
    if text is None:
        raise InputError(f"{where} has no retention time, so the file is not a run of spectra over time.")
    match = _DURATION.fullmatch(text.strip()) if len(text) < 100 else None
    if match is None or not any(parts := match.groups()[1:]):
        raise InputError(f"{where} has the retention time {one_line(text, 30)!r}, not a duration such as PT61.5S.")
    seconds = sum(float(part or 0) * unit for part, unit in zip(parts, (86400, 3600, 60, 1), strict=True))
    return -seconds if match[1] else seconds
