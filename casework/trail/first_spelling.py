"""Release 0.1.0 took its digests in whatever spelling the server had. Find out which, to carry them on."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from casework.database.queries import column_types, query, quoted
from casework.database.session import SPELLING
from casework.models import Seal
from casework.trail.layouts import Parts
from casework.trail.sealing import DIGEST_BYTES, digest_sql

SHORT_FLOATS, ESCAPED_BYTES = {"extra_float_digits": "0"}, {"bytea_output": "escape"}
OTHERS = (SHORT_FLOATS, ESCAPED_BYTES, SHORT_FLOATS | ESCAPED_BYTES)
AFFECTED_TYPES = ("real", "double precision", "bytea")
SEALS_TRIED, ROWS_TRIED = 100, 20
FITTING = f"""
    WITH seals AS (SELECT id FROM {Seal._meta.db_table} WHERE "table" = %s AND part = %s)
    SELECT seal.id, t.id FROM {Seal._meta.db_table} seal,
        unnest(seal.ids[:{ROWS_TRIED}]) WITH ORDINALITY AS entry (id, place) JOIN {{table}} t USING (id)
    WHERE seal.id IN (
        (SELECT id FROM seals ORDER BY id LIMIT {SEALS_TRIED})
        UNION (SELECT id FROM seals ORDER BY id DESC LIMIT {SEALS_TRIED})
    ) AND substring(seal.after FROM (entry.place::int - 1) * {DIGEST_BYTES} + 1 FOR {DIGEST_BYTES}) = {{digest}}"""


@contextmanager
def spelt(spelling: Mapping[str, str]) -> Iterator[None]:
    """Inside a transaction, whose rollback also undoes this."""
    for name, value in spelling.items():
        query("SELECT set_config(%s, %s, true)", name, value)
    yield
    for name in spelling:
        query("SELECT set_config(%s, %s, true)", name, SPELLING[name])


def affected_tables(parts: Parts) -> set[str]:
    tables = column_types(parts)
    return {table for table in tables if any(kind.startswith(AFFECTED_TYPES) for kind in tables[table].values())}


def find_spelling(parts: Parts) -> Mapping[str, str]:
    """Another spelling than today's is believed only if it fits more rows, and every row that today's fits.

    Short floats lose the last digits, so a laboratory that was sealed in full must not be checked by them.
    """
    tables = column_types(affected_tables(parts))
    spellings: list[Mapping[str, str]] = [{}, *OTHERS]
    fitting: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for place, spelling in enumerate(spellings):
        with spelt(spelling):
            for table, present in tables.items():
                for part, columns in parts[table].items():
                    if {"id", *columns} <= present.keys():
                        statement = FITTING.format(table=quoted(table), digest=digest_sql("t", columns))
                        fitting[place].update(query(statement, table, part))
    believable = [place for place in range(len(spellings)) if fitting[place] >= fitting[0]]
    return spellings[max(believable, key=lambda place: len(fitting[place]))]
