"""Keep references that differ only in letter case, such as Ä-1 and ä-1, which a database with locale C let in."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from casework.database.letter_case import unfit_locale
from casework.database.queries import query

UPPER = re.compile(r"upper\((.*)\)")
CASELESS = """SELECT indexrelid::regclass::text, indrelid::regclass::text, pg_get_expr(indpred, indrelid),
        ARRAY(SELECT pg_get_indexdef(indexrelid, place, false) FROM generate_series(1, indnkeyatts) AS place)
    FROM pg_index WHERE indisunique AND indrelid = ANY(%s::regclass[])
        AND pg_get_expr(indexprs, indrelid) ~ '^upper\\('"""


@dataclass(frozen=True)
class CaselessIndex:
    name: str
    table: str
    condition: str | None
    keys: list[str]

    def namesakes(self) -> list[list[int]]:
        """Each group of rows that this index would refuse, though one that knew only ASCII's cases would not."""
        keys = ", ".join(self.keys)
        if unfit_locale():
            return self._by_unicode()
        in_ascii = ", ".join(UPPER.sub(r'upper((\1) COLLATE "C")', key) for key in self.keys)
        groups = f"""SELECT array_agg(id ORDER BY id) FROM {self.table}
            WHERE {self.condition or "true"} AND ROW({keys}) IS NOT NULL GROUP BY {keys}
            HAVING count(*) > 1 AND count(*) = count(DISTINCT ROW({in_ascii})) ORDER BY 1"""
        return [ids for (ids,) in query(groups)]

    def sparing(self, definition: str, groups: list[list[int]]) -> str:
        """The index's definition without the later rows of each group. The first still keeps new namesakes out."""
        spared = f"id <> ALL ('{{{','.join(str(number) for ids in groups for number in ids[1:])}}}')"
        return f"{definition} {'AND' if self.condition else 'WHERE'} {spared}"

    def in_words(self, groups: list[list[int]]) -> Iterator[str]:
        words = _(
            "Rows %(ids)s of %(table)s have names that differ only in letter case. All are kept. "
            "To edit one of them, give it another name."
        )
        return (words % {"ids": ", ".join(map(str, ids)), "table": self.table} for ids in groups)

    def _by_unicode(self) -> list[list[int]]:
        groups: dict[str, dict[str, int]] = defaultdict(dict)
        listing = f"SELECT id, ROW({', '.join(self.keys)})::text FROM {self.table} WHERE {self.condition or 'true'}"
        for number, key in query(f"{listing} ORDER BY id"):
            groups[key.upper()][key] = number
        return [list(spellings.values()) for spellings in groups.values() if len(spellings) > 1]


def caseless_indexes(tables: list[str]) -> dict[str, CaselessIndex]:
    return {found[0]: CaselessIndex(*found) for found in query(CASELESS, tables)}
