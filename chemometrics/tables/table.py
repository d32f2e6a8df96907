"""A table in memory, whatever file it came from."""

import datetime as dt
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from chemometrics.tables import dates, numbers
from chemometrics.tables.names import heading_key
from chemometrics.tables.problems import TableError, listed, quoted, refusal
from chemometrics.tables.units import split_unit

# Text files give only text; a spreadsheet's numbers and dates stay what they are.
Value = str | float | dt.date


def as_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, dt.date):
        return value.isoformat()
    return f"{value:.15g}"


class Table:
    """Named columns over numbered rows. Iterating gives the rows below the header that are not empty."""

    def __init__(
        self,
        columns: Mapping[str, Sequence[Value]],
        *,
        header_row: int,
        row_numbers: Sequence[int],
        comma_separated: bool,
        warnings: Sequence[str],
        units: Mapping[str, str] | None = None,
    ) -> None:
        """`units` are those of a row under the header, by heading."""
        self.units = dict(units or {})
        self.columns = tuple(columns)
        self.header_row = header_row
        self.row_numbers = tuple(row_numbers)
        self.warnings = tuple(warnings)
        self._values = columns
        self._comma_separated = comma_separated
        self._number_columns: Collection[str] = self.columns
        self._decimal_marks: dict[str, str] | None = None
        self._ungrouped: dict[str, str | None] = {}
        self._day_orders: dict[str, dict[str, str]] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, index) for index in range(len(self)))

    def find(self, *names: str) -> str | None:
        """The heading that is one of `names`, whatever its case, spacing and punctuation."""
        keys = {heading_key(name) for name in names}
        found = [column for column in self.columns if heading_key(column) in keys]
        if len(found) > 1:
            raise refusal(f"The columns {listed(found)} mean the same. Keep one.", self.header_row)
        return found[0] if found else None

    def set_number_columns(self, columns: Collection[str]) -> None:
        """Let only these columns decide the decimal mark, so that a sample named 1.2 has no say."""
        self._number_columns = columns
        self._decimal_marks = None

    def texts(self, column: str | None) -> tuple[str, ...]:
        """A whole column as text; all empty for None, which `find` gives for a column that is absent."""
        return ("",) * len(self) if column is None else tuple(map(as_text, self._values[column]))

    def _plain_numbers(self, column: str) -> list[float]:
        """The fast way through a long column: NaN for each cell that needs `Cell.number` to be understood."""
        marks = list(self._marks()) or (["."] if self._comma_separated else [])
        return numbers.plain_numbers(self._values[column], marks[0] if len(marks) == 1 else None)

    def _parse_number(self, text: str, column: str) -> Decimal:
        def ungrouped() -> str | None:
            if column not in self._ungrouped:
                self._ungrouped[column] = numbers.ungrouped_thousands(self._values[column])
            return self._ungrouped[column]

        return numbers.parse_number(text, self._marks, ungrouped, comma_separated=self._comma_separated)

    def _marks(self) -> dict[str, str]:
        if self._decimal_marks is None:
            self._decimal_marks = numbers.decimal_marks(self._values[column] for column in self._number_columns)
        return self._decimal_marks

    def _orders(self, column: str) -> dict[str, str]:
        if column not in self._day_orders:
            self._day_orders[column] = dates.day_orders(self._values[column])
        return self._day_orders[column]


@dataclass(frozen=True, slots=True)
class Row:
    """`row[heading]` is a cell. `row[None]`, for a column that is absent, is an empty one."""

    _table: Table = field(repr=False)
    _index: int

    @property
    def number(self) -> int:
        return self._table.row_numbers[self._index]

    def __getitem__(self, column: str | None) -> "Cell":
        table = self._table
        if column is None:
            return Cell(self.number, "", "", table)
        heading = column if column in table._values else table.find(column)
        if heading is None:
            raise refusal(f"There is no column {quoted(column)}.", table.header_row)
        return Cell(self.number, heading, table._values[heading][self._index], table)


@dataclass(frozen=True, slots=True)
class Cell:
    """One cell. Reading it as what it is not, or reading an empty one, raises a `TableError` that gives its place."""

    row: int
    column: str
    _value: Value
    _table: Table = field(repr=False)

    @property
    def text(self) -> str:
        return as_text(self._value)

    @property
    def unit(self) -> str:
        """The one after its number, or else the one under its heading; "" if there is neither."""
        return split_unit(self.text)[1] or self._table.units.get(self.column, "")

    def without_unit(self) -> "Cell":
        number, unit = split_unit(self.text)
        return self.with_text(number) if unit else self

    def number(self) -> float:
        return float(self.decimal())

    def decimal(self) -> Decimal:
        """The number with the digits that it was written with."""
        if isinstance(self._value, float) and math.isfinite(self._value):
            return Decimal(repr(self._value).removesuffix(".0"))
        if isinstance(self._value, dt.date):
            raise self.error(f"The spreadsheet holds the date {self.text} where a number should be.")
        if not self.text:
            raise self.error("A number is needed.")
        try:
            return self._table._parse_number(self.text, self.column)
        except ValueError as error:
            raise self.error(str(error)) from None

    def date(self) -> dt.date:
        value = self._value
        if isinstance(value, dt.date):
            if not 1900 < value.year <= 2100:
                raise self.error(f"{self.text} is not a date between 1901 and 2100.")
            return value.date() if isinstance(value, dt.datetime) else value
        if value == "":
            raise self.error("A date is needed.")
        try:
            if isinstance(value, str):
                return dates.parse_date(value, lambda: self._table._orders(self.column))
            return dates.from_serial(value)
        except ValueError as error:
            raise self.error(str(error)) from None

    def with_text(self, text: str) -> "Cell":
        """This cell with other content, such as its number without the unit."""
        return Cell(self.row, self.column, text, self._table)

    def error(self, message: str) -> TableError:
        return refusal(message, self.row, self.column)
