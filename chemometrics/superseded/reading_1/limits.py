"""How large a run may be. An hour of GC-MS has about 10,000 scans and 3 million points."""

from chemometrics.errors import InputError

MAX_FILE_BYTES = 2 * 2**30
MAX_SCANS = 1_000_000
MAX_POINTS = 100_000_000
MAX_MZ = 100_000
MAX_TIME_S = 7 * 24 * 3600
MAX_INTENSITY = 1e30
MAX_ARCHIVE_FILES = 10_000
MAX_ARCHIVE_DEPTH = 3
MAX_FOLDER_DEPTH = 20
# Text is held several times over while it is split.
MAX_JCAMP_BYTES = 512 * 2**20
MAX_JCAMP_RECORDS = 10_000_000
MAX_JCAMP_RECORD_CHARACTERS = 16 * 2**20
MAX_UNPACK_RATIO = 250
# Small files of mostly zeros pack very well and can do no harm.
ALWAYS_UNPACKED_BYTES = 8 * 2**20


def check_counts(scans: int, points: int) -> None:
    if scans > MAX_SCANS:
        raise InputError(f"The run has more scans than the limit of {MAX_SCANS:,}.")
    if points > MAX_POINTS:
        raise InputError(f"The run has more points than the limit of {MAX_POINTS:,}. Export it as centroided data.")


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB.")


def check_unpacked_size(unpacked: int, packed: int) -> None:
    if unpacked > MAX_FILE_BYTES:
        raise InputError(f"The file unpacks to more than the limit of {MAX_FILE_BYTES / 2**30:g} GiB.")
    if unpacked > max(ALWAYS_UNPACKED_BYTES, MAX_UNPACK_RATIO * packed):
        raise InputError(f"The file unpacks to more than the limit of {MAX_UNPACK_RATIO} times its size.")
