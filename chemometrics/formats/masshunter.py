"""The `AcqData` folder of a MassHunter GC/MS run that has no `data.ms`.

MSScan.bin has a record for each scan, laid out as MSScan.xsd says, which rainbow-api reads. Each points at the scan's
masses and intensities in MSPeak.bin.
"""

import io
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from chemometrics.errors import InputError
from chemometrics.formats import limits
from chemometrics.formats.building import Scans, build_run, one_line
from chemometrics.formats.xml_runs import stream_elements
from chemometrics.run import Run

Files = Mapping[str, Callable[[], BinaryIO]]
INDEX = "msscan.bin"
# Each record takes some kilobytes while it is read.
MOST_SCANS = 200_000
_LARGEST_XML = 2**20
_SELECTED_IONS = 2
_POINT_TYPES = {8: ("<f4", "<f4"), 12: ("<f8", "<f4"), 16: ("<f8", "<f8")}
_DAMAGED = "The MassHunter data are truncated or damaged: {}. Copy the whole folder again once the run is over."


def read_folder(files: Files) -> Run:
    """`files` opens each file of the folder, by its name in lower case."""
    if "msmasscal.bin" in files or ("msprofile.bin" in files and "mspeak.bin" not in files):
        raise InputError("The MassHunter data are profiles or high-resolution spectra. Convert the run to mzML.")
    if missing := [name for name in ("MSScan.xsd", "MSPeak.bin") if name.lower() not in files]:
        raise InputError(_DAMAGED.format(f"AcqData lacks {missing[0]}"))
    records, warnings = _records(files), []
    with files["mspeak.bin"]() as stream:
        limits.check_file_size(stream.seek(0, io.SEEK_END))
        stream.seek(0)
        peaks = stream.read()
    stated = sum(int(text) for text in _texts(files, "msts.xml", "NumOfScans") if text.isdigit() and len(text) < 10)
    if stated > len(records):
        raise InputError(_DAMAGED.format(f"they hold {len(records):,} of the {stated:,} scans that they declare"))
    if 0 < stated < len(records):
        warnings.append(f"The folder declares {stated:,} scans but holds {len(records):,}, which were all read.")
    first_level = [record for record in records if record.get("MSLevel", 1) == 1]
    if not first_level:
        raise InputError("The MassHunter data hold only MS/MS scans, such as MRM. Import the peak report instead.")
    if len(first_level) < len(records):
        warnings.append(f"Only the MS1 scans were read. Left out: MS/MS spectra ({len(records) - len(first_level):,}).")
    selected = [record for record in first_level if record.get("ScanType") == _SELECTED_IONS]
    full = [record for record in first_level if record.get("ScanType") != _SELECTED_IONS]
    run = _run(full or selected, peaks, warnings)
    if full and selected:
        run = run.beside(lambda: replace(_run(selected, peaks, []), selected_ions=True), "the selected-ion (SIM) scans")
    return replace(run, sample_name=_sample_name(files), acquired_at=_acquired_at(files))


def _records(files: Files) -> list[dict[str, Any]]:
    from rainbow.agilent import masshunter

    schema = _xml(files, "msscan.xsd")
    with files[INDEX]() as stream:
        size = stream.seek(0, io.SEEK_END)
        limits.check_file_size(size)
        stream.seek(0)
        # rainbow-api takes only paths, and believes the schema, so it gets copies that have been checked.
        with tempfile.TemporaryDirectory() as folder:
            copies = Path(folder, "MSScan.xsd"), Path(folder, "MSScan.bin")
            copies[0].write_bytes(schema)
            types = masshunter.parse_scan_xsd(str(copies[0]))
            inner = [kind for name, fields in types.items() if name != "ScanRecordType" for _, kind in fields]
            nested = {str(kind).rpartition(":")[2] for kind in inner} & types.keys()
            if nested - {"ScanRecordType"} or "ScanRecordType" not in types or len(schema) > 2**16:
                raise InputError(_DAMAGED.format("MSScan.xsd does not describe a scan"))
            scans = size // max(masshunter.type_size(types, "ScanRecordType"), 1)
            limits.check_counts(scans, 0)
            if scans > MOST_SCANS or size > 512 * MOST_SCANS:
                raise InputError(f"The run has more scans than the limit of {MOST_SCANS:,} for MassHunter data.")
            copies[1].write_bytes(stream.read())
            counts = [text for text in _texts(files, "msts.xml", "NumOfScans") if text.isdigit() and len(text) < 10]
            try:
                return masshunter.read_scan_records(str(copies[1]), types, sum(map(int, counts)))
            except Exception as error:
                raise InputError(_DAMAGED.format("MSScan.bin ends within a scan")) from error


def _run(records: list[dict[str, Any]], peaks: bytes, warnings: list[str]) -> Run:
    scans = Scans()
    for record in records:
        blocks = [block for block in record["SpectrumParamsBlocks"] if block["PointCount"]]
        block = next((b for b in blocks if b["ByteCount"] / b["PointCount"] in _POINT_TYPES), None)
        if blocks and (block is None or block["SpectrumOffset"] + block["ByteCount"] > len(peaks)):
            raise InputError(_DAMAGED.format(f"MSPeak.bin lacks the points of scan {record.get('ScanID', '')}"))
        mz = intensity = np.empty(0)
        if block:
            count, at = block["PointCount"], block["SpectrumOffset"]
            scans.make_room(count)
            mz_type, intensity_type = _POINT_TYPES[block["ByteCount"] // count]
            mz = np.frombuffer(peaks, mz_type, count, at)
            intensity = np.frombuffer(peaks, intensity_type, count, at + mz.nbytes)
        scans.add(60 * record["ScanTime"], mz, intensity)
    return build_run(
        "Agilent MassHunter",
        scans.times,
        *scans.points(),
        warnings=warnings,
        totals=np.array([record.get("TIC", np.nan) for record in records], dtype=np.float64),
        labels=np.array([[-1.0 if record.get("IonPolarity") == 1 else 1.0] for record in records]),
    )


def _xml(files: Files, name: str) -> bytes:
    """Its bytes, once they have proved to be plain XML."""
    with files[name]() as stream:
        data = stream.read(_LARGEST_XML + 1)
    if len(data) > _LARGEST_XML:
        raise InputError(f"The folder's {name} is larger than the limit of {_LARGEST_XML // 2**20} MiB.")
    for _ in stream_elements(io.BytesIO(data), "MassHunter", "*"):
        pass
    return data


def _texts(files: Files, name: str, *elements: str) -> list[str]:
    """From a file that the run can do without."""
    with suppress(InputError, KeyError):
        found = stream_elements(io.BytesIO(_xml(files, name)), "MassHunter", *elements)
        return [(element.text or "").strip() for _, element in found]
    return []


def _sample_name(files: Files) -> str:
    texts = _texts(files, "sample_info.xml", "Name", "Value")
    return one_line(next((value for name, value in pairwise(texts) if name == "Sample Name"), ""))


def _acquired_at(files: Files) -> datetime | None:
    with suppress(ValueError, IndexError):
        return datetime.fromisoformat(_texts(files, "contents.xml", "AcquiredTime")[0])
    return None
