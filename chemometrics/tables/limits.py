"""How large a table may be."""

from chemometrics.tables.problems import refusal

MAX_BYTES = 512 * 2**20
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000
MAX_QUALIFIERS = 20
HEADER_SEARCH_ROWS = 100


def workbook_allowance(size: int) -> tuple[int, int]:
    """The bytes of memory and seconds of CPU for opening a spreadsheet. A packed cell takes about four bytes."""
    return min(512 * 2**20 + 200 * size, 8 * 2**30), 10 + 3 * size // 2**20


def check_shape(rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise refusal(f"The table has more rows than the limit of {MAX_ROWS:,}. Split it.")
    if columns > MAX_COLUMNS:
        raise refusal(f"The table has more columns than the limit of {MAX_COLUMNS:,}.")
    if rows * columns > MAX_CELLS:
        raise refusal(f"The table spans more cells than the limit of {MAX_CELLS:,}. Split it.")
