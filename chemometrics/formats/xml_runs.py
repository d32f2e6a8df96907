"""What mzML and mzXML share: safe streaming, binary arrays, and the choice of the scans that make the run."""

import base64
import binascii
import math
import re
import zlib
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from chemometrics.arrays import Floats, Ints
from chemometrics.errors import InputError
from chemometrics.formats import plausibility, xml_text
from chemometrics.formats.building import Scans, build_run, one_line
from chemometrics.formats.chromatograms import Chromatogram, as_scans
from chemometrics.formats.cycles import MOST_SERIES
from chemometrics.formats.text import decode_head
from chemometrics.run import Run

Element = Any
MAX_TAGS_IN_A_ROW = xml_text.MAX_TAGS_IN_A_ROW
NO_LEVEL = -1
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s>/]")


def root_name(head: bytes) -> str | None:
    """The name of the first element, without its prefix, if `head` starts an XML document."""
    text = decode_head(head).lstrip()
    match = _ROOT.search(_COMMENT.sub("", text)) if text.startswith("<") else None
    return match[1] if match else None


def stream_elements(
    stream: IO[bytes], format: str, *names: str, warnings: list[str] | None = None
) -> Iterator[tuple[str, Element]]:
    """Each element with one of `names`, once complete. It is emptied afterwards, so that memory stays flat."""
    from lxml import etree

    refusal = InputError(f"The file has a DOCTYPE, which can declare XML entities and has no place in {format} files.")
    if "<!DOCTYPE" in decode_head(head := stream.read(65536)):
        raise refusal
    stream.seek(0)
    source = xml_text.XmlText(stream, format, head)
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
        if source.mended and warnings is not None:
            warnings.append("Names in the file hold characters that are not valid in its XML, and may be misspelt.")
    except etree.XMLSyntaxError as error:
        # libxml2's own message carries the file's path.
        raise InputError(
            f"The {format} file is truncated or damaged: its XML breaks off or is invalid at line {error.lineno}."
        ) from error


def decode_bytes(text: str | None, expected: int, *, compressed: bool, where: str) -> bytes:
    """From base64 text. Compressed data may unpack to the `expected` size, or to as much as real data do."""
    try:
        raw = base64.b64decode("".join((text or "").split()), validate=True)
        if compressed and raw:
            inflater = zlib.decompressobj()
            raw = inflater.decompress(raw, max(expected, min(20 * len(raw), 2**26)) + 16)
            if not inflater.eof:
                raise zlib.error("incomplete or endless stream")
    except (binascii.Error, ValueError, zlib.error) as error:
        raise InputError(
            f"{where} is damaged: its binary data cannot be decoded, or hold far more points than it declares."
        ) from error
    return raw


def decode_array(
    text: str | None, dtype: str, length: int, *, compressed: bool, where: str, stale: bool = False
) -> NDArray:
    """Exactly `length` numbers from base64 text; or, if that count may be `stale`, as many as there are."""
    width = np.dtype(dtype).itemsize
    raw = decode_bytes(text, length * width, compressed=compressed, where=where)
    # Some converters write one pair of zeros for a scan with no points.
    if length == 0 and len(raw) <= 16 and not any(raw):
        return np.empty(0)
    values = np.frombuffer(raw, dtype, len(raw) // width)
    if len(raw) != length * width:
        if not (stale and len(values)) or len(raw) % width:
            raise InputError(f"{where} is damaged: its binary data do not hold the number of points that it declares.")
        # Numbers of the wrong width are half or twice as many, and wild.
        sizes = np.abs(values[values != 0].astype(np.float64))
        if len(values) in (2 * length, length / 2) and not ((sizes > 1e-3) & (sizes < 1e12)).all():
            raise InputError(f"{where} is damaged: its numbers do not have the 32 or 64 bits that it declares.")
    return values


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
    mobility: float = math.nan
    voltage: float = math.nan
    total: float = math.nan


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
    stale_counts: int = 0
    other_unit: float | None = None
    """Where a file names two units of time, the factor from the one that was used to the other."""
    chromatograms: list[Chromatogram] = field(default_factory=list)

    def notes(self) -> list[str]:
        stale = f"Spectra whose point count is stale, and which were read by their data: {self.stale_counts:,}."
        return list(dict.fromkeys(self.warnings + [stale] * bool(self.stale_counts)))

    def settled(self, times: Floats) -> Floats:
        """The times in the unit that holds."""
        if self.other_unit is None:
            return times
        doubt, said = "The name and the accession of the file's unit of time disagree", list[str]()
        factor = plausibility.seconds_per_step(times, (1.0, self.other_unit), doubt, said)
        self.warnings.append(f"{doubt}. The one that gives a possible pace of scans was used.")
        return times * factor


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
        self.kept: defaultdict[str, Scans] = defaultdict(_GrowingScans)
        self.left_out: Counter[str] = Counter()
        self.polarities: set[int] = set()
        self.profile = False
        self._said: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)

    def keep(self, spectrum: Spectrum) -> None:
        kind = "unlevelled" if spectrum.level == NO_LEVEL else "sim" if spectrum.kind == "sim" else "full"
        scans = self.kept[kind]
        points = spectrum.points(scans.make_room)
        scans.add(spectrum.time_s(), *points)
        taken = spectrum.acquisition()
        self.polarities |= {taken.polarity} - {0}
        self.profile |= taken.labelled_profile
        labels = taken.polarity, taken.function, taken.voltage, *taken.mz_range
        self._said[kind].append((taken.total, taken.mobility, *labels))

    def to_run(self, header: Header) -> Run:
        kinds = [kind for kind in ("full", "sim") if kind in self.kept]
        if "unlevelled" in self.kept and kinds:
            self.left_out["scans without an MS level"] = len(self.kept["unlevelled"].times)
        elif "unlevelled" in self.kept:
            kinds = ["unlevelled"]
            header.warnings.append("No scan states its MS level. Those without a precursor were read as MS1.")
        builders: list[Callable[[Header], Run]] = [partial(self._run, kind) for kind in kinds]
        if header.chromatograms and "sim" not in kinds:
            builders.append(self._of_chromatograms)
        others = ", ".join(f"{kind} ({number:,})" for kind, number in self.left_out.items())
        if not builders:
            only = f", only {others}" if others else ""
            raise InputError(f"The {self.format} file holds no MS1 spectra{only}.")
        if others:
            header.warnings.append(f"Only the MS1 scans were read. Left out: {others}.")
        if self.profile:
            header.warnings.append("The spectra are labelled as profile data, not centroids.")
        run = replace(builders[0](header), sample_name=one_line(header.sample_name), acquired_at=header.acquired_at)
        if len(self.polarities) > 1 and not run.others:
            run = replace(run, warnings=(*run.warnings, "The run changes polarity, and its scans were read together."))
        for build in builders[1:]:
            run = run.beside(partial(build, header), "the selected-ion (SIM) scans")
        return run

    def _run(self, kind: str, header: Header) -> Run:
        scans, said = self.kept[kind], np.array(self._said[kind])
        times = header.settled(np.array(scans.times))
        labels = np.column_stack([said[:, 2:5], said[:, 5:].round()])
        # A range that a converter took from each scan's own points would hide the other labels.
        labels = labels if len(np.unique(np.nan_to_num(labels[:, 3:]), axis=0)) <= MOST_SERIES else labels[:, :3]
        described: dict[str, Any] = {"totals": said[:, 0], "mobilities": said[:, 1], "labels": labels}
        run = build_run(self.format, times, *scans.points(), warnings=header.notes(), **described)
        return replace(run, selected_ions=True) if kind == "sim" else run

    def _of_chromatograms(self, header: Header) -> Run:
        header.warnings.append("The selected ions were stored as chromatograms, and were put together into scans.")
        run = build_run(self.format, *as_scans(header.chromatograms), warnings=header.notes())
        return replace(run, selected_ions=True)
