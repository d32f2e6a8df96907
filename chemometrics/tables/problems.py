"""What is wrong with a table, by row and column."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from chemometrics.errors import InputError

MAX_PROBLEMS = 1000
_SHOWN = 5


@dataclass(frozen=True)
class Problem:
    """`row` is the number that a spreadsheet shows, counted from 1."""

    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        place = [f"row {self.row}"] if self.row is not None else []
        place += [f"column {quoted(self.column)}"] if self.column is not None else []
        where = ", ".join(place)
        return f"{where[0].upper()}{where[1:]}: {self.message}" if where else self.message


class TableError(InputError):
    """A table that cannot be used, with everything that was found wrong with it."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        more = len(self.problems) - _SHOWN
        return " ".join([*map(str, self.problems[:_SHOWN]), *([f"And {more:,} more."] if more > 0 else [])])


class Problems:
    """Collects problems, so that a table can be put right in one go."""

    def __init__(self) -> None:
        self._found: list[Problem] = []

    def add(self, row: int | None, column: str | None, message: str) -> None:
        self._found.append(Problem(row, column, message))
        if len(self._found) == MAX_PROBLEMS:
            self._found.append(Problem(None, None, f"Checking stopped after {MAX_PROBLEMS:,} problems."))
        if len(self._found) > MAX_PROBLEMS:
            self.raise_if_any()

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems that the block raises, and go on after it."""
        try:
            yield
        except TableError as error:
            for problem in error.problems:
                self.add(problem.row, problem.column, problem.message)

    def raise_if_any(self) -> None:
        if self._found:
            raise TableError(sorted(self._found, key=lambda problem: problem.row or 0))


def refusal(message: str, row: int | None = None, column: str | None = None) -> TableError:
    return TableError([Problem(row, column, message)])


def quoted(text: str) -> str:
    """A user's text in a message: on one line, and short."""
    shown = "".join(c if c.isprintable() else " " for c in text[:60])
    return f'"{shown}{"…" if len(text) > 60 else ""}"'


def listed(items: Sequence[str | int]) -> str:
    """The first few names or row numbers."""
    shown = ", ".join(quoted(item) if isinstance(item, str) else str(item) for item in items[:12])
    return shown + (f" and {len(items) - 12:,} more" if len(items) > 12 else "")
