"""Dates as people write them. Whether the day or the month comes first is decided for a whole column."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import date, timedelta

from chemometrics.tables.problems import quoted

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = re.compile(r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|[+-]\d\d:?(?:\d\d)?)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)\.?")
_GAP = r"(?:[-/., ]|\bde\b|\bof\b)*"
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<month>[a-z]{3,10})", r"(?P<year>\d{4}|\d\d)"
_NAMED = (
    re.compile(_DAY + _GAP + _MONTH + _GAP + _YEAR),
    re.compile(_MONTH + _GAP + _DAY + r"[-/., ]+" + _YEAR),
    re.compile(r"(?P<year>\d{4})" + _GAP + _MONTH + _GAP + _DAY),
)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_HOW = "Write dates as 2024-03-31."


def day_orders(column: Iterable[object]) -> dict[str, str]:
    """Which of "day" and "month" some cell proves to come first, with that cell's text."""
    found: dict[str, str] = {}
    for text in dict.fromkeys(value for value in column if isinstance(value, str)):
        if match := _YEAR_LAST.fullmatch(_plain(text)):
            first, second = int(match[1]), int(match[3])
            if min(first, second) <= 12 < max(first, second) <= 31:
                found.setdefault("day" if first > 12 else "month", text)
    return found


def from_serial(days: float) -> date:
    """The date of a spreadsheet cell that has lost its date format. Raises ValueError with the cause."""
    if 19000101 <= days <= 21001231 and days == int(days):
        return parse_date(str(int(days)), dict)
    # Outside 1970 to 2099 the number is more likely a year or a mistake.
    if not 25569 <= days < 73051:
        raise ValueError(f"{days:g} is not a date. {_HOW}")
    return _SPREADSHEET_EPOCH + timedelta(days=int(days))


def parse_date(text: str, orders: Callable[[], dict[str, str]]) -> date:
    """`orders` gives the column's `day_orders`. Raises ValueError with the cause."""
    plain = _plain(text)
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?", plain):
        return from_serial(int(plain[:5]))
    if match := _YEAR_FIRST.fullmatch(plain):
        year, month, day = (part for part in match.groups() if part)
        return _date(text, year, int(month), int(day))
    if match := _YEAR_LAST.fullmatch(plain):
        first, separator, second, year = int(match[1]), match[2], int(match[3]), match[4]
        if separator == "-" and len(year) == len(match[1]) == 2 and second <= 12 and first != int(year) <= 31:
            raise ValueError(f"In {quoted(text)} the year may come first or last. {_HOW}")
        if _day_is_first(text, first, second, separator, orders):
            return _date(text, year, second, first)
        return _date(text, year, first, second)
    for pattern in _NAMED:
        if (match := pattern.fullmatch(plain)) and (number := _month(match["month"])):
            return _date(text, match["year"], number, int(match["day"]))
    raise ValueError(f"{quoted(text)} is not a date. {_HOW}")


def _day_is_first(text: str, first: int, second: int, separator: str, orders: Callable[[], dict[str, str]]) -> bool:
    if first == second or min(first, second) > 12 or min(first, second) == 0:
        return True  # The order changes nothing: it is one date, or none.
    found = orders()
    if len(found) == 2:
        raise ValueError(
            f"The column has the day first in {quoted(found['day'])} and the month first in "
            f"{quoted(found['month'])}. {_HOW}"
        )
    if found:
        return "day" in found
    # Every country that writes dates with points and the year last puts the day first.
    if separator == ".":
        return True
    raise ValueError(f"In {quoted(text)} the day or the month may come first, and no other row shows which. {_HOW}")


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text[:80].lower().replace("–", "-"))
    words = "".join(c for c in letters if not unicodedata.combining(c)).split()
    return _WEEKDAY.sub("", _CLOCK.sub("", " ".join(words)))


def _month(word: str) -> int | None:
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(months) == 1 else None


def _date(text: str, year_text: str, month: int, day: int) -> date:
    year = int(year_text)
    if len(year_text) == 2:
        year += 2000 if year < 69 else 1900
    if not 1900 <= year <= 2100:
        raise ValueError(f"{quoted(text)} is not a date between 1900 and 2100.")
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a day of the calendar. {_HOW}") from None
