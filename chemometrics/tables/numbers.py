"""Numbers as people write them. Only the likes of 1,234 and 1.234 need the rest of the table to be understood."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import cast

from chemometrics.tables.problems import quoted

_GAPS = " \u00a0\u202f\u2009'’"
_EXPONENT = r"[eE][+-]?[0-9]{1,3}"
_SIGNS = str.maketrans("−–", "--")
_UNGROUPED = re.compile(r"[+-]?[1-9][0-9]{3}")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def _pattern(mark: str, other: str) -> str:
    """A number with the decimal mark `mark`, its digits ungrouped or grouped in threes or in the Indian way."""
    m, o = re.escape(mark), re.escape(other)
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{o}[0-9]{{3}})+|(?:[{_GAPS}][0-9]{{3}})+)" + (
        r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if other == "," else ""
    )
    return rf"[+-]?(?:(?:[0-9]+(?:{m}[0-9]*)?|{m}[0-9]+){_EXPONENT}|(?:{whole})(?:{m}[0-9]*)?|{m}[0-9]+)"


_WRITTEN_WITH = {".": re.compile(_pattern(".", ",")), ",": re.compile(_pattern(",", "."))}
_PLAIN = {
    ".": re.compile(rf"[0-9]{{1,99}}(?:\.[0-9]{{0,99}})?(?:{_EXPONENT})?"),
    ",": re.compile(rf"[0-9]{{1,99}}(?:,[0-9]{{0,99}})?(?:{_EXPONENT})?"),
    None: re.compile(r"[0-9]{1,99}"),
}
_TO_PLAIN = {".": str.maketrans("", "", "," + _GAPS), ",": str.maketrans(",", ".", "." + _GAPS)}
# A whole line that is a number with this decimal mark and cannot be one with the other. A unit may follow it.
_UNIT = r" ?(?:[%‰°a-zµμ][%‰a-zA-Zµμ/*·²³]*)?"
_PROOF = {
    mark: re.compile(
        rf"^(?=[^\n]*[.,])(?:<\s?)?(?!(?:{_pattern(other, mark)}){_UNIT}$)(?:{_pattern(mark, other)}){_UNIT}$",
        re.MULTILINE,
    )
    for mark, other in (".,", ",.")
}


def is_number(text: str) -> bool:
    text = text.translate(_SIGNS)
    return len(text) <= 400 and any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values())


def decimal_marks(columns: Iterable[Sequence[object]]) -> dict[str, str]:
    """Each decimal mark that some cell proves to be in use, with that cell's text."""
    found: dict[str, str] = {}
    for column in columns:
        text = "\n".join([value for value in column if isinstance(value, str)])
        for mark, other in (".,", ",."):
            # Without the mark itself, only a number with two group separators can be proof of it.
            possible = mark in text or re.search(rf"[{other}][0-9]{{2,3}}[{other}]", text)
            if mark not in found and possible and (match := _PROOF[mark].search(text)):
                found[mark] = match[0]
    return found


def ungrouped_thousands(column: Sequence[object]) -> str | None:
    """A cell that shows that the column does not group thousands."""
    return next((value for value in column if isinstance(value, str) and _UNGROUPED.match(value)), None)


def parse_number(
    text: str, marks: Callable[[], dict[str, str]], ungrouped: Callable[[], str | None], *, comma_separated: bool
) -> Decimal:
    """The number, exactly as written. Raises ValueError with the cause.

    `marks` gives the table's `decimal_marks`, and `ungrouped` the column's `ungrouped_thousands`.
    """
    plain = text.translate(_SIGNS)
    if not is_number(plain):
        raise ValueError(f"{quoted(text)} is not a number.")
    if ambiguous := _AMBIGUOUS.fullmatch(plain):
        mark = _decide(text, ambiguous[1], marks(), comma_separated)
        # A column pasted from elsewhere can have its own decimal mark, and would come out a thousand times too large.
        if mark != ambiguous[1] and (other := ungrouped()):
            raise ValueError(
                f"In {quoted(text)} the mark is not the table's decimal mark, but {quoted(other)} in this column does "
                f"not group thousands. Write {text.replace(ambiguous[1], '')} or {text.replace(ambiguous[1], mark)}."
            )
    else:
        mark = "." if _WRITTEN_WITH["."].fullmatch(plain) else ","
    number = Decimal(plain.translate(_TO_PLAIN[mark]))
    if not math.isfinite(float(number)):
        raise ValueError(f"{quoted(text)} is too large.")
    return number


def plain_numbers(column: Sequence[object], mark: str | None) -> list[float]:
    """The cells that are ungrouped numbers with the decimal mark `mark`, or whole numbers; NaN for the others."""
    if mark is not None:
        # Most columns hold nothing else, and can skip the pattern. A spreadsheet's own numbers raise the TypeError.
        with suppress(TypeError, ValueError):
            text = "|".join(cast(Sequence[str], column))
            if not text.encode().translate(None, f"0123456789|{mark}".encode()) and text.count("|") < len(column):
                return [float(cell or "nan") for cell in text.replace(",", ".").split("|")]
    is_plain = _PLAIN[mark].fullmatch
    return [
        (float(value.replace(",", ".")) if is_plain(value) else math.nan)
        if isinstance(value, str)
        else (value if isinstance(value, float) else math.nan)
        for value in column
    ]


def _decide(text: str, written: str, marks: dict[str, str], comma_separated: bool) -> str:
    if len(marks) == 1:
        return next(iter(marks))
    # Where a point groups thousands, the comma is the decimal mark and so does not separate the cells.
    if not marks and written == "." and comma_separated:
        return "."
    why = (
        f"the table has both {quoted(marks['.'])} and {quoted(marks[','])}. Use one decimal mark throughout"
        if marks
        else f"no other number shows which. Write {text.replace(written, '')} or {text}0"
    )
    raise ValueError(f"In {quoted(text)} the mark may be decimal or may group thousands, and {why}.")
