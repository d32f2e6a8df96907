"""What a record's fields mean, under the labels that the formats and their dialects give them."""

import re
from collections.abc import Callable

from chemometrics.errors import InputError
from chemometrics.formats.limits import MAX_TIME_S
from chemometrics.spectra.entry import CLASSES, Entry, checked
from chemometrics.spectra.formats.peaks import read_peaks
from chemometrics.spectra.formats.record import Record, RecordError, label_key
from chemometrics.tables.problems import quoted

MAX_NAME_CHARACTERS = 1000
# No separation takes longer, so a larger time without a unit is not in minutes.
MAX_BARE_MINUTES = 200

NAME = ("name", "compoundname")
COUNT = ("numpeaks", "numpeak", "numberofpeaks", "npoints")
_CREDIT = ("comments", "comment", "authors", "origin", "owner", "copyright", "license")
_CLASSES = {label_key(name): name for name in CLASSES} | {"internalstandard": "internal marker"}
_INCHIKEY = re.compile(r"\b[A-Za-z]{14}-[A-Za-z]{10}(?:-[A-Za-z])?\b|^[A-Z]{14}$")
_QUANTITY = re.compile(
    r"(?:\w*NP=)?([-+]?[0-9]{1,12}(?:[.,][0-9]*+)?(?:[eE][-+]?[0-9]{1,2})?)\s*+([A-Za-z]*+)\.?(/.*)?"
)
_NOT_GIVEN = {"", "na", "nan", "none", "null", "unknown"}
_SECONDS = {"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1} | dict.fromkeys(
    ("m", "min", "mins", "minute", "minutes"), 60
)
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")

Warn = Callable[[str], None]


def name_of(record: Record) -> str:
    return _plain(record.first(*NAME))


def to_entry(record: Record, warn: Warn) -> Entry:
    """Raises RecordError. `warn` is told, as the end of a sentence about the record, of a field that was not used."""
    name = name_of(record)
    if record.fault:
        raise RecordError(record.fault)
    if not name:
        raise RecordError("has no name")
    if len(name) > MAX_NAME_CHARACTERS:
        raise RecordError(f"has a name of more than {MAX_NAME_CHARACTERS:,} characters")
    peaks = read_peaks(record, _declared_peaks(record))
    try:
        mz, intensity = checked(peaks[:, 0] * record.mz_factor, peaks[:, 1].copy())
    except InputError as error:
        raise RecordError(f"has an impossible peak. {str(error).rstrip('.')}") from None
    if not intensity[mz >= 1].any():
        raise RecordError("has no peaks")
    key = _INCHIKEY.search(record.first("inchikey", "stdinchikey", "metbinchikey") or _in_comment(record, "inchikey"))
    return Entry(
        name,
        mz,
        intensity,
        inchikey=key[0].upper() if key else "",
        formula="".join(_plain(record.first("formula", "form", "molform", "molecularformula")).split()),
        rt_s=_retention_time(record, warn),
        retention_index=_quantity(record.first("retentionindex", "ri", "kovats"), "retention index", warn)[0],
        relative_retention=_quantity(record.first("relativeretention", "rrt"), "relative retention", warn)[0],
        compound_class=_CLASSES.get(label_key(record.first("class", "compoundclass")), "unclassified"),
        cas=_cas(record.first("cas", "casno", "casregistryno", "casnumber", "metbcas")),
        synonyms=tuple(_plain(other) for key in ("synon", "synonym") for other in record.fields.get(key, ()) if other),
        comment=_plain("; ".join([text for key in _CREDIT for text in record.fields.get(key, ()) if text])),
    )


def _plain(text: str) -> str:
    return text if text.isprintable() else _CONTROLS.sub(" ", text).strip()


def _declared_peaks(record: Record) -> int | None:
    if not (count := record.first(*COUNT).rstrip(";, \t")):
        return None
    if not re.fullmatch(r"[0-9]{1,9}(\.0)?", count):
        raise RecordError(f"has {quoted(count)} as its number of peaks")
    return int(float(count))


def _in_comment(record: Record, label: str) -> str:
    """MoNA and NIST pack further fields into the comment."""
    found = re.search(rf'{label}="?([^" ]+)', record.first("comments", "comment"), re.IGNORECASE)
    return found[1] if found else ""


def _quantity(text: str, what: str, warn: Warn) -> tuple[float | None, str]:
    """A number above zero and its unit. Programs write 0, -1 or NA for one that they do not know."""
    if not text or label_key(text) in _NOT_GIVEN:
        return None, ""
    found = _QUANTITY.fullmatch(text)
    if not found or (number := float(found[1].replace(",", "."))) > MAX_TIME_S:
        warn(f"has the {what} {quoted(text)}, which was not understood and is left out")
        return None, ""
    if what == "retention index" and re.fullmatch(r"[1-9],[0-9]{3}", found[1]):
        warn(f"has the {what} {quoted(text)}, where the comma may be decimal or may group thousands; it is left out")
        return None, ""
    return (number if number > 0 else None), found[2].lower()


def _retention_time(record: Record, warn: Warn) -> float | None:
    in_seconds = record.first("rtinseconds")
    text = in_seconds or record.first("retentiontime", "rt", "rtinminutes", "retentiontimemin")
    number, unit = _quantity(text, "retention time", warn)
    if number is None:
        return None
    if not unit and (in_seconds or (record.times_in_minutes and number <= MAX_BARE_MINUTES)):
        return number if in_seconds else 60 * number
    if unit not in _SECONDS:
        others = f" Those up to {MAX_BARE_MINUTES} are read as minutes." if record.times_in_minutes and not unit else ""
        warn(
            f"has the retention time {quoted(text)}, whose unit is unclear, so it is left out.{others} "
            "Write s or min after each time"
        )
        return None
    return number * _SECONDS[unit]


def _cas(text: str) -> str:
    """With its hyphens. AMDIS fills the field with names of its own, and NIST with 0."""
    found = re.match(r"0*([1-9][0-9]{1,6})-?([0-9]{2})-?([0-9])(?![0-9])", text.replace(" ", ""))
    return "-".join(found.groups()) if found else ""
