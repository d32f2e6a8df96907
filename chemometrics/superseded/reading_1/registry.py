"""The formats that are read, and what to say of those that are not."""

from typing import BinaryIO, Protocol

from chemometrics.run import Run
from chemometrics.superseded.reading_1 import agilent, andi, jcamp, mzml, mzxml
from chemometrics.superseded.reading_1.building import one_line
from chemometrics.superseded.reading_1.text import decode_head
from chemometrics.superseded.reading_1.xml_runs import root_name

HEAD_BYTES = 16384


class Reader(Protocol):
    """A format's module. `head` is the first `HEAD_BYTES` of the file; `stream` is seekable and at its start."""

    def recognises(self, head: bytes) -> bool: ...

    def read(self, stream: BinaryIO) -> Run: ...


READERS: tuple[Reader, ...] = (andi, agilent, jcamp, mzml, mzxml)

SUPPORTED = "ANDI/netCDF, Agilent .D, JCAMP-DX, mzML or mzXML"
_EXPORT = "Export the run as ANDI/netCDF or mzML."
_ZIP_IT = "Pack the run as a zip instead."
_OTHER_FORMATS: dict[bytes | tuple[bytes, ...], str] = {
    b"\x89HDF": "The file is netCDF-4 (HDF5), not the classic netCDF of ANDI-MS. Export the run, with its mass "
    "spectra, as classic ANDI/netCDF or mzML.",
    b"CDF\x05": f"The file is netCDF with 64-bit data (CDF-5), not the classic netCDF of ANDI-MS. {_EXPORT}",
    b"\x01\xa1F\0i\0n\0": f"The file is in Thermo's own RAW format. {_EXPORT}",
    b"\xd0\xcf\x11\xe0": f"The file is an Office document or in a maker's own format, such as Shimadzu's. {_EXPORT}",
    (b"\x018\0", b"\x0230\0", b"\x0231\0", b"\x0281\0", b"\x03130", b"\x03131", b"\x03179", b"\x03181"): (
        "The file is an Agilent FID or UV signal and holds no mass spectra. Use data.ms from the same folder."
    ),
    b"%PDF": f"The file is a PDF document, not the instrument's data. {_EXPORT}",
    b"7z\xbc\xaf": f"The file is a 7-Zip archive. {_ZIP_IT}",
    b"Rar!": f"The file is a RAR archive. {_ZIP_IT}",
}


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
