"""Finds the header among a sheet's first rows."""

from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from chemometrics.tables import limits
from chemometrics.tables.names import heading_key
from chemometrics.tables.table import Value


def find_header(rows: Iterable[Sequence[Value]], expected: Collection[str]) -> tuple[int, int]:
    """The header's position among `rows`, none of which is empty, and how many `expected` names it holds."""
    keys = {heading_key(name) for name in expected}
    scores = []
    for row in islice(rows, limits.HEADER_SEARCH_ROWS):
        filled = [value for value in row[: limits.MAX_COLUMNS] if value != ""]
        names = {heading_key(value[:200]) for value in filled if isinstance(value, str)} if keys else set()
        scores.append((len(keys & names), len(filled)))
    if not scores:
        return 0, 0
    widest = max(width for _, width in scores)
    # A line of a title block, such as "Sample: | all", can hold an expected name too, but it is narrow.
    wide = [index for index, (_, width) in enumerate(scores) if 2 * width > widest]
    best = max(range(len(scores)), key=lambda index: (scores[index][0], index in wide, scores[index][1]))
    return (best, scores[best][0]) if scores[best][0] else (wide[0] if wide else 0, 0)
