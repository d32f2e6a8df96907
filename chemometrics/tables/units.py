"""Units that stand beside a number, or in a row of their own under the header."""

import re
from collections.abc import Sequence
from itertools import islice

from chemometrics.tables.numbers import is_number

_SIMPLE = (
    r"[%‰]|°[CF]?|[pnµμumcdk]?(?:g|m|[lL]|mol|M|V|A|AU|N|Pa|J)[²³23]?"
    r"|(?i:pp[mbt]|m?s|secs?|seconds?|mins?|minutes?|h|hours?"
    r"|counts?|cts|cps|area|a\.?u\.?|da|amu|th|m/z|rfu|bp|per ?mill?e?)"
    r"|(?:wt|vol)\.? ?%"
)
_UNIT = re.compile(rf"(?:{_SIMPLE})(?: ?[/*·×x.] ?(?:{_SIMPLE}|tablet))*(?: ?\(?[wvm]/[wvm]\)?)?")
_QUANTITY = re.compile(r"(.*?[0-9][.,]?)\s?([^\s0-9.,+-].{0,19})")
_LABELS = ("unit", "units")
_FILLERS = ("", "-", "–", "—", "[-]", "(-)")


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit of `390.5 s`; any other text whole, with no unit."""
    match = _QUANTITY.fullmatch(text) if len(text) < 100 else None
    if match and _UNIT.fullmatch(match[2]) and is_number(match[1].lstrip("<≤ ")):
        return match[1], match[2]
    return text, ""


def same_unit(one: str, other: str) -> bool:
    """Letter case counts only in the first letter of a symbol, where it tells milli from mega."""
    first, second = (re.sub(r"^[uμ](?=[a-zL])", "µ", unit.replace(" ", "")) for unit in (one, other))
    return first.lower() == second.lower() and (len(first) != 2 or first[0] == second[0])


def units_in(row: Sequence[object], below: Sequence[Sequence[object]]) -> dict[int, str] | None:
    """The unit of each column, by its place, if the row holds units above numbers and nothing else."""
    if not all(isinstance(cell, str) for cell in row):
        return None
    cells = {place: str(cell) for place, cell in enumerate(row) if cell not in _FILLERS}
    labels = [place for place, cell in cells.items() if cell.lower().strip("[]():") in _LABELS]
    units = {}
    for place, cell in cells.items():
        if place not in labels:
            unit = cell[1:-1].strip() if cell[0] + cell[-1] in ("[]", "()") else cell
            if is_number(unit) or len(unit) > 20 or not (labels or unit != cell or _UNIT.fullmatch(unit)):
                return None
            units[place] = unit
    numeric = (
        isinstance(row[place], float) or is_number(split_unit(str(row[place]))[0])
        for row in islice(below, 50)
        for place in units
        if place < len(row)
    )
    return units if not cells or any(numeric) else None
