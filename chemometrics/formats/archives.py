"""Lists the files of a folder or a zip, and unpacks them in memory within the limits."""

import gzip
import io
import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from chemometrics.errors import InputError
from chemometrics.formats import limits
from chemometrics.formats.building import one_line
from chemometrics.formats.rationing import Rationed
from chemometrics.formats.registry import HEAD_BYTES, reader_for

GZIP_SIGNATURE = b"\x1f\x8b"
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_CHUNK_BYTES = 2**20
_JUDGED_EARLY_BYTES = 64 * 2**20
_TOO_MANY = "There are more files than the limit of {:,} for one run."
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError)


@dataclass(frozen=True)
class Member:
    """A file in a folder or a zip."""

    path: PurePosixPath
    head: bytes
    open: Callable[[], BinaryIO]


def gunzip(stream: BinaryIO, packed_size: int) -> BinaryIO:
    size, unpacked = stream.seek(0, io.SEEK_END), io.BytesIO()
    stream.seek(0)
    try:
        with gzip.GzipFile(fileobj=stream, mode="rb") as source:
            while chunk := source.read(_CHUNK_BYTES):
                total = unpacked.tell() + len(chunk)
                # Judged by the part read so far, a large bomb is refused as soon as a small one.
                share = stream.tell() / size if total > _JUDGED_EARLY_BYTES else 1
                limits.check_unpacked_size(total, round(share * packed_size))
                unpacked.write(chunk)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError("The gzip file is truncated or damaged. Copy it again.") from error
    unpacked.seek(0)
    return unpacked


def folder_members(folder: Path) -> list[Member]:
    def refuse(error: OSError) -> None:
        raise error

    paths: list[Path] = []
    entries = 0
    for parent, folders, files in os.walk(folder, onerror=refuse):
        entries += len(folders) + len(files)
        _check_file_count(entries)
        paths += (Path(parent, name) for name in files)
    members = []
    for path in paths:
        inner = PurePosixPath(path.relative_to(folder).as_posix())
        if path.is_file() and not _is_junk(inner):
            with path.open("rb") as file:
                members.append(Member(inner, file.read(HEAD_BYTES), partial(_open_file, path)))
    return members


def zip_members(stream: BinaryIO, packed_size: int) -> list[Member]:
    # zipfile makes an object of every entry in the list of contents before they can be counted.
    listing = Rationed(stream, 512 * limits.MAX_ARCHIVE_FILES + 2**17, _TOO_MANY.format(limits.MAX_ARCHIVE_FILES))
    try:
        archive = zipfile.ZipFile(listing)
    except InputError:
        raise
    except (*_ZIP_ERRORS, NotImplementedError) as error:
        raise InputError("The zip is truncated or damaged. Pack the run again.") from error
    listing.left = math.inf
    entries = archive.infolist()
    _check_file_count(len(entries))
    limits.check_unpacked_size(sum(entry.file_size for entry in entries), packed_size)
    members = []
    for entry in entries:
        name = entry.filename.replace("\\", "/")
        path = PurePosixPath(name)
        if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:/", name):
            raise InputError(f"The zip names a path outside itself, {one_line(name, 80)!r}. Pack the run again.")
        if len(path.parts) > limits.MAX_FOLDER_DEPTH:
            raise InputError(f"The zip's folders are nested deeper than the limit of {limits.MAX_FOLDER_DEPTH}.")
        if not name.endswith("/") and not _is_junk(path):
            head = _unzip(archive, entry, HEAD_BYTES).read()
            members.append(Member(path, head, partial(_unzip, archive, entry, entry.file_size + 1)))
    return members


def choose_run(members: list[Member], container: str) -> tuple[Member, list[str]]:
    """The member that holds the run, and warnings about the signals that are left out."""
    from chemometrics.formats.choosing import choose  # which builds on this module

    choice = choose(members, container)
    return choice.member, choice.warnings


def may_be_run(head: bytes) -> bool:
    if head.startswith(GZIP_SIGNATURE):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
        except zlib.error:
            return True  # Reading it will name the damage.
    if head.startswith(ZIP_SIGNATURES):
        return not any(mark in head for mark in (b"[Content_Types].xml", b"_rels/", b"mimetypeapplication/"))
    return reader_for(head) is not None


def _is_junk(path: PurePosixPath) -> bool:
    return "__MACOSX" in path.parts or path.name.startswith("._") or path.name in (".DS_Store", "Thumbs.db")


def _check_file_count(count: int) -> None:
    if count > limits.MAX_ARCHIVE_FILES:
        raise InputError(_TOO_MANY.format(limits.MAX_ARCHIVE_FILES))


def _open_file(path: Path) -> BinaryIO:
    return path.open("rb")


def _unzip(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, size: int) -> BinaryIO:
    if entry.flag_bits & 1:
        raise InputError("The zip is protected by a password. Pack the run again without one.")
    # zipfile puts no bound on what one read of bzip2 or LZMA data unpacks to.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip uses a compression other than Deflate. Pack the run again as an ordinary zip.")
    try:
        with archive.open(entry) as source:
            return io.BytesIO(source.read(size))
    except (*_ZIP_ERRORS, NotImplementedError) as error:
        raise InputError("The zip is damaged: a file in it cannot be unpacked. Pack the run again.") from error
