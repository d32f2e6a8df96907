"""Retention times, whose unit may stand in the heading, under it, or in each cell."""

from decimal import Decimal

from chemometrics.formats.limits import MAX_TIME_S
from chemometrics.formats.time_units import seconds_per
from chemometrics.tables.problems import Problems, quoted
from chemometrics.tables.table import Cell, Table
from chemometrics.tables.units import split_unit


def find_time_column(table: Table, columns: dict[str, str], problems: Problems) -> str | None:
    """Enter a column named "rt" in `columns` if its unit stands elsewhere. Returns its heading if that is missing."""
    for name, factor in (("rt_s", 1), ("rt_min", 60)):
        if (unit := table.units.get(columns.get(name, ""))) and seconds_per(unit) != factor:
            message = f"The heading and the unit under it, {quoted(unit)}, disagree. Correct one."
            problems.add(table.header_row, columns[name], message)
    if columns.keys() & {"rt_s", "rt_min"} or not (heading := table.find("rt", "retention time", "time")):
        return None
    filled = [text for text in table.texts(heading) if _is_filled(text)]
    if heading in table.units or (filled and all(split_unit(text)[1] for text in filled)):
        columns["rt_s"] = heading
        return None
    return heading


def retention_time_s(seconds: Cell, minutes: Cell) -> float | None:
    times = [time_s(cell, unit) for cell, unit in ((seconds, 1), (minutes, 60)) if is_filled(cell)]
    if len(times) == 2:
        # Either may be the other, rounded: to whole seconds, or to a tenth of a minute at the coarsest.
        rounding_s = 30 * 10.0 ** min(int(minutes.without_unit().decimal().as_tuple().exponent), -1)
        if abs(times[0] - times[1]) > max(0.5, rounding_s) + 1e-9:
            in_minutes, in_seconds = minutes.without_unit().text, seconds.without_unit().text
            raise minutes.error(f"{in_minutes} min is {times[1]:g} s, but the row also gives {in_seconds} s.")
    return times[0] if times else None


def is_filled(cell: Cell) -> bool:
    return _is_filled(cell.text)


def _is_filled(text: str) -> bool:
    return text.lower() not in ("", "-", "–", "—", "/", "na", "n/a")


def time_s(cell: Cell, unit: int) -> float:
    """`unit` holds, in seconds, where the table states none."""
    factor = seconds_per(cell.unit) if cell.unit else unit
    if factor is None:
        raise cell.error(f"{quoted(cell.unit)} is no unit of time. Write s or min.")
    seconds = float(cell.without_unit().decimal() * Decimal(str(factor)))
    if not 0 < seconds <= MAX_TIME_S:
        raise cell.error(f"{quoted(cell.text)} is no time above zero and within a week.")
    return seconds
