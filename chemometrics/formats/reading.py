"""From a path to a run: opens it, unwraps it, and hands it to the reader that recognises its content."""

import io
import os
import stat
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from chemometrics.errors import InputError
from chemometrics.formats import archives, limits, masshunter
from chemometrics.formats.building import one_line
from chemometrics.formats.choosing import choose
from chemometrics.formats.registry import HEAD_BYTES, reader_for, why_not_a_run
from chemometrics.formats.series import are_selected_ions
from chemometrics.run import Run


def read_run(path: str | os.PathLike[str]) -> Run:
    """Read a file or an Agilent `.D` folder, whatever it is named. It is only read.

    Raises `InputError` and nothing else. Its message gives the cause but not the path, which the caller may know
    by a better name.
    """
    path = Path(path)
    try:
        # Damaged numbers overflow on their way to the check that names them.
        with np.errstate(all="ignore"):
            return _read_path(path)
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError("There is no such file or folder.") from error
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror or 'input error'}.") from error
    except MemoryError as error:
        raise InputError("The run is too large for the memory that is free.") from error
    except Exception as error:
        # The libraries below raise nearly anything on damaged input. The cause stays chained for the log.
        raise InputError("The file is damaged: its content does not follow its format. Export it again.") from error


def _read_path(path: Path) -> Run:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        return _read_member(archives.folder_members(path), "folder", None, 0)
    if not stat.S_ISREG(mode):
        raise InputError("This is a pipe or a device, not a file or a folder.")
    with path.open("rb") as stream:
        return _read_stream(stream, None, 0)


def _read_stream(stream: BinaryIO, packed_size: int | None, depth: int) -> Run:
    """`packed_size` is that of the outermost file, so that nested archives cannot multiply the allowed ratio."""
    size = stream.seek(0, io.SEEK_END)
    limits.check_file_size(size)
    stream.seek(0)
    head = stream.read(HEAD_BYTES)
    stream.seek(0)
    if head.startswith((archives.GZIP_SIGNATURE, *archives.ZIP_SIGNATURES)):
        if depth >= limits.MAX_ARCHIVE_DEPTH:
            raise InputError(f"Archives are nested deeper than the limit of {limits.MAX_ARCHIVE_DEPTH}.")
        packed_size = packed_size or size
        if head.startswith(archives.GZIP_SIGNATURE):
            return _read_stream(archives.gunzip(stream, packed_size), packed_size, depth + 1)
        return _read_member(archives.zip_members(stream, packed_size), "zip", packed_size, depth + 1)
    if reader := reader_for(head):
        return reader.read(stream)
    raise InputError(why_not_a_run(head))


def _read_member(members: list[archives.Member], container: str, packed_size: int | None, depth: int) -> Run:
    def read(member: archives.Member) -> Run:
        with member.open() as stream:
            return _read_stream(stream, packed_size, depth)

    def read_beside(member: archives.Member) -> Run:
        other = read(member)
        return replace(other, selected_ions=not other.single_trace and are_selected_ions(other))

    choice = choose(members, container)
    if choice.folder:
        run = masshunter.read_folder({member.path.name.lower(): member.open for member in choice.folder})
    else:
        run = read(choice.member)
    for member in choice.beside:
        what = "the SIM signal" if "sim" in member.path.name.lower() else "the signal"
        run = run.beside(partial(read_beside, member), f"{what} {one_line(member.path.name, 40)}")
    return replace(run, warnings=(*choice.warnings, *run.warnings))
