"""From a path to an LC-HRMS run. Packed files are unpacked as they are parsed, never whole."""

import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from chemometrics.errors import InputError
from chemometrics.formats import archives, limits, mzml, mzxml
from chemometrics.formats.registry import HEAD_BYTES, reader_for, why_not_a_run
from chemometrics.formats.xml_runs import Header
from chemometrics.hrms.gathering import Gatherer
from chemometrics.hrms.run import HrmsRun

_CONVERT = "Convert the run to mzML or mzXML."


def read_hrms(path: str | os.PathLike[str], *, centroid: bool = False) -> HrmsRun:
    """Read mzML or mzXML, plain, gzipped or zipped. With `centroid`, profiles are centroided as they are read.

    Raises `InputError` and nothing else. Its message gives the cause but not the path.
    """
    path = Path(path)
    try:
        if not path.is_file():
            found = "This is a folder or a device, not a file." if path.exists() else "There is no such file."
            raise InputError(f"{found} Give an LC-HRMS run as one mzML or mzXML file.")
        limits.check_file_size(size := path.stat().st_size)
        with path.open("rb") as stream, np.errstate(all="ignore"):
            return _read(stream, size, centroid, 0)
    except InputError:
        raise
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error) as error:
        raise InputError("The packed file is truncated or damaged. Copy it again.") from error
    except MemoryError as error:
        raise InputError("The run does not fit in the memory that is free.") from error
    except Exception as error:
        cause = getattr(error, "strerror", None) or "its content does not follow its format"
        raise InputError(f"The file cannot be read: {cause}.") from error


def _read(stream: BinaryIO, packed_size: int, centroid: bool, depth: int) -> HrmsRun:
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    if head.startswith((archives.GZIP_SIGNATURE, *archives.ZIP_SIGNATURES)):
        if depth >= limits.MAX_ARCHIVE_DEPTH:
            raise InputError(f"Archives are nested deeper than the limit of {limits.MAX_ARCHIVE_DEPTH}.")
        if head.startswith(archives.GZIP_SIGNATURE):
            return _read(cast(BinaryIO, _Gunzipped(stream, packed_size)), packed_size, centroid, depth + 1)
        return _read(_zipped_run(stream, packed_size), packed_size, centroid, depth + 1)
    for format, module in (("mzML", mzml), ("mzXML", mzxml)):
        if module.recognises(head):
            gatherer, header = Gatherer(format, centroid=centroid), Header()
            for spectrum in module.read_spectra(stream, header):
                gatherer.add(spectrum)
            return gatherer.to_run(header)
    if reader_for(head) or head.startswith(b"\x01\x01\0\0"):
        raise InputError(f"The file is in a format for GC-MS runs, which is not read as LC-HRMS. {_CONVERT}")
    cause = why_not_a_run(head)
    if "ANDI" in cause:
        cause = f"{cause.split('. ')[0].split(':')[0]}. {_CONVERT}"
    raise InputError(cause)


def _zipped_run(stream: BinaryIO, packed_size: int) -> BinaryIO:
    member, _ = archives.choose_run(archives.zip_members(stream, packed_size), "zip")
    archive = zipfile.ZipFile(stream)
    entry = next(entry for entry in archive.infolist() if member.path == Path(entry.filename.replace("\\", "/")))
    return cast(BinaryIO, archive.open(entry))


class _Gunzipped(io.RawIOBase):
    """The content of a gzip file, which stops at the limits."""

    def __init__(self, stream: BinaryIO, packed_size: int) -> None:
        self._source = gzip.GzipFile(fileobj=stream, mode="rb")
        self._packed_size = packed_size

    def read(self, size: int = -1) -> bytes:
        data = self._source.read(size if size >= 0 else HEAD_BYTES)
        limits.check_unpacked_size(self._source.tell(), self._packed_size)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            raise InputError("The file is a zip inside a gzip file. Pack the run once.")
        return self._source.seek(offset)
