"""The formats that are read, and what to say of those that are not."""

from typing import BinaryIO, Protocol

from chemometrics.formats import agilent, agilent_trace, andi, jcamp, mzml, mzxml
from chemometrics.formats.building import one_line
from chemometrics.formats.text import decode_head
from chemometrics.formats.xml_runs import root_name
from chemometrics.run import Run

HEAD_BYTES = 16384


class Reader(Protocol):
    """A format's module. `head` is the first `HEAD_BYTES` of the file; `stream` is seekable and at its start."""

    def recognises(self, head: bytes) -> bool: ...

    def read(self, stream: BinaryIO) -> Run: ...


READERS: tuple[Reader, ...] = (andi, agilent, agilent_trace, jcamp, mzml, mzxml)

SUPPORTED = "ANDI/netCDF, Agilent .D or .ch, JCAMP-DX, mzML or mzXML"
_EXPORT = "Export the run as ANDI/netCDF or mzML."
_ZIP_IT = "Pack the run as a zip instead."
LIBRARY_FOLDER = (
    "a spectral library in a maker's own format, such as an Agilent .L folder. Export it as MSP or JCAMP-DX, for "
    "instance with NIST's Lib2NIST, and import that as a library."
)
_THERMO, _COMPOUND_FILE = b"\x01\xa1F\0i\0n\0", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS: dict[bytes | tuple[bytes, ...], str] = {
    b"\x89HDF": "The file is netCDF-4 (HDF5), not the classic netCDF of ANDI-MS. Export the run, with its mass "
    "spectra, as classic ANDI/netCDF or mzML.",
    b"CDF\x05": f"The file is netCDF with 64-bit data (CDF-5), not the classic netCDF of ANDI-MS. {_EXPORT}",
    _THERMO: f"The file is in Thermo's own RAW format (.raw). {_EXPORT} Xcalibur's File Converter writes the first.",
    _COMPOUND_FILE: "The file is an Office document or in a maker's own format, such as Shimadzu's .qgd, .gcd or .lcd. "
    f"{_EXPORT} GCMSsolution and LabSolutions call the first AIA.",
    (b"\x018\0", b"\x0231\0", b"\x03131"): (
        "The file is an Agilent signal of a kind that is not read: UV spectra, or an early FID trace. Use data.ms from "
        "the same folder, or export the signal as AIA/ANDI (.cdf)."
    ),
    b"\x01\x01\0\0\0\0\0\0": "The file is one part of a MassHunter run. Give the whole .D folder, or a zip of it.",
    b"%PDF": f"The file is a PDF document, not the instrument's data. {_EXPORT}",
    b"7z\xbc\xaf": f"The file is a 7-Zip archive. {_ZIP_IT}",
    b"Rar!": f"The file is a RAR archive. {_ZIP_IT}",
}


def is_makers_own(head: bytes) -> bool:
    return head.startswith((_THERMO, _COMPOUND_FILE))


def reader_for(head: bytes) -> Reader | None:
    return next((reader for reader in READERS if reader.recognises(head)), None)


def why_not_a_run(head: bytes) -> str:
    """The cause to give for a file that no reader recognises."""
    if not head:
        return "The file is empty."
    for signature, cause in _OTHER_FORMATS.items():
        if head.startswith(signature):
            return cause
    text = decode_head(head).lower()
    if head[257:262] == b"ustar":
        return f"The file is a tar archive. {_ZIP_IT}"
    if any(mark in text for mark in ("num peaks", "begin ions", "pk$peak")):
        return "The file is a spectral library or a single spectrum, not a run of spectra over time."
    if name := root_name(head):
        return f"The file is XML of the kind <{one_line(name, 40)}>, not mzML or mzXML."
    if text.lstrip().startswith("<") or len(head) < 16:
        return "The file is truncated or is no run: it ends before any data."
    return f"The file is not in a known format of run: {SUPPORTED}."
