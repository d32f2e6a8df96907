"""What mzML and mzXML share: safe streaming, binary arrays, and the choice of the scans that make the run."""

import base64
import binascii
import math
import re
import zlib
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.run import Run
from chemometrics.superseded.reading_1.building import Scans, build_run, one_line
from chemometrics.superseded.reading_1.text import decode_head

Element = Any
MAX_TAGS_IN_A_ROW = 500_000
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s>/]")


def root_name(head: bytes) -> str | None:
    """The name of the first element, without its prefix, if `head` starts an XML document."""
    text = decode_head(head).lstrip()
    match = _ROOT.search(_COMMENT.sub("", text)) if text.startswith("<") else None
    return match[1] if match else None


class _CountingTags:
    """Elements stay in memory until a wanted one ends, and each takes many times the room of its text."""

    def __init__(self, stream: IO[bytes], format: str) -> None:
        self._stream, self._format = stream, format
        self.tags = 0

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self.tags += data.count(b"<")
        if self.tags > MAX_TAGS_IN_A_ROW:
            raise InputError(
                f"The {self._format} file is damaged: over {MAX_TAGS_IN_A_ROW:,} XML tags in a row hold no spectrum."
            )
        return data


def stream_elements(stream: IO[bytes], format: str, *names: str) -> Iterator[tuple[str, Element]]:
    """Each element with one of `names`, once complete. It is emptied afterwards, so that memory stays flat."""
    from lxml import etree

    refusal = InputError(f"The file has a DOCTYPE, which can declare XML entities and has no place in {format} files.")
    if "<!DOCTYPE" in decode_head(stream.read(65536)):
        raise refusal
    stream.seek(0)
    source = _CountingTags(stream, format)
    events = etree.iterparse(
        source,
        tag=[f"{{*}}{name}" for name in names],
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        huge_tree=True,  # One profile spectrum can exceed libxml2's 10 MB for a text node.
    )
    try:
        for index, (_, element) in enumerate(events):
            if index == 0 and element.getroottree().docinfo.doctype:
                raise refusal
            yield element.tag.rpartition("}")[2], element
            element.clear()
            source.tags = 0
            # A scan that is nested in another comes after the points of that one, which are still to be read.
            nested = element.getparent() is None or element.getparent().tag == element.tag
            while (previous := element.getprevious()) is not None and (previous.tag == element.tag or not nested):
                element.getparent().remove(previous)
    except etree.XMLSyntaxError as error:
        # libxml2's own message carries the file's path.
        raise InputError(
            f"The {format} file is truncated or damaged: its XML breaks off or is invalid at line {error.lineno}."
        ) from error


def decode_array(text: str | None, dtype: str, length: int, *, compressed: bool, where: str) -> NDArray:
    """Exactly `length` numbers from base64 text."""
    size = length * np.dtype(dtype).itemsize
    try:
        raw = base64.b64decode("".join((text or "").split()), validate=True)
        if compressed and raw:
            inflater = zlib.decompressobj()
            raw = inflater.decompress(raw, size + 16)
            if not inflater.eof and len(raw) <= size:
                raise zlib.error("incomplete stream")
    except (binascii.Error, ValueError, zlib.error) as error:
        raise InputError(f"{where} is damaged: its binary data cannot be decoded.") from error
    # Some converters write one pair of zeros for a scan with no points.
    if length == 0 and len(raw) <= 16 and not any(raw):
        return np.empty(0)
    if len(raw) != size:
        raise InputError(f"{where} is damaged: its binary data do not hold the number of points that it declares.")
    return np.frombuffer(raw, dtype)


def count(text: str | None, what: str) -> int:
    if text is None or not re.fullmatch(r"\s*[0-9]{1,18}\s*", text):
        raise InputError(f"{what} is missing or is not a whole number ({one_line(text or '', 30)!r}).")
    return int(text)


def optional_number(text: str | None) -> float:
    """A setting that a file may leave out or leave blank: NaN unless it is a finite number."""
    try:
        value = float(text or "")
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


@dataclass(frozen=True)
class Acquisition:
    """How a spectrum was taken. NaN, and 0 for a whole number, stand for what the file does not say."""

    polarity: int
    labelled_profile: bool
    mz_range: tuple[float, float]
    precursor_mz: float
    isolation: tuple[float, float]
    collision_energy: float
    function: int = 0


@dataclass(frozen=True)
class Spectrum:
    """One spectrum of a file. Its parts are read on demand, and only until the next spectrum is asked for.

    `points` takes a function that it calls with the number of points before it decodes them, and that may refuse.
    """

    level: int
    kind: Literal["full", "sim", "reaction", "light"]
    time_s: Callable[[], float]
    points: Callable[[Callable[[int], None]], tuple[NDArray, NDArray]]
    acquisition: Callable[[], Acquisition]


@dataclass
class Header:
    """What a file says of the whole run. It is complete once the last spectrum has been read."""

    sample_name: str = ""
    acquired_at: datetime | None = None
    warnings: list[str] = field(default_factory=list)


class _GrowingScans(Scans):
    """Points go straight into the run's own arrays: joining them at the end would take twice the memory."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: list[int] = []
        self._columns = array("d"), array("d")

    def add(self, time: float, mz: NDArray, intensity: NDArray) -> None:
        self.make_room(len(mz))
        self._points += len(mz)
        self.times.append(time)
        self._counts.append(len(mz))
        for column, values in zip(self._columns, (mz, intensity), strict=True):
            column.frombytes(values.astype(np.float64).tobytes())

    def points(self) -> tuple[Ints, Floats, Floats]:
        return np.array(self._counts, np.int64), np.frombuffer(self._columns[0]), np.frombuffer(self._columns[1])


class Spectra:
    """The spectra of a file by kind. The run is its full scans or, failing those, its selected-ion scans."""

    def __init__(self, format: str) -> None:
        self.format = format
        self.kept: defaultdict[Literal["full", "sim"], Scans] = defaultdict(_GrowingScans)
        self.left_out: Counter[str] = Counter()
        self.polarities: set[int] = set()
        self.profile = False

    def keep(self, spectrum: Spectrum) -> None:
        scans = self.kept["sim" if spectrum.kind == "sim" else "full"]
        points = spectrum.points(scans.make_room)
        scans.add(spectrum.time_s(), *points)
        acquisition = spectrum.acquisition()
        self.polarities |= {acquisition.polarity} - {0}
        self.profile |= acquisition.labelled_profile

    def to_run(self, header: Header) -> Run:
        if len(self.kept) == 2:
            self.left_out["selected-ion (SIM) scans"] = len(self.kept["sim"].times)
        others = ", ".join(f"{kind} ({number:,})" for kind, number in self.left_out.items())
        if not self.kept:
            only = f", only {others}" if others else ""
            raise InputError(f"The {self.format} file holds no MS1 spectra{only}.")
        warnings = list(dict.fromkeys(header.warnings))
        if others:
            warnings.append(f"Only the MS1 scans were read. Left out: {others}.")
        if len(self.polarities) > 1:
            warnings.append("The run switches polarity: positive and negative scans are mixed.")
        if self.profile:
            warnings.append("The spectra are labelled as profile data, not centroids.")
        scans = self.kept["full" if "full" in self.kept else "sim"]
        return build_run(
            self.format,
            scans.times,
            *scans.points(),
            warnings=warnings,
            sample_name=header.sample_name,
            acquired_at=header.acquired_at,
        )
