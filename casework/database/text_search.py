"""Find words anywhere in some columns, quickly and without pg_trgm, which the embedded PostgreSQL lacks."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Expression, F, Func, Q, QuerySet, TextField, Value
from django.db.models.functions import Collate, StrIndex, Upper
from django.db.models.lookups import Contains, GreaterThan

FEW = 500
WORDS_LOOKED_UP = 3


class _Joined(Func):
    """Several columns as one text. A word has no spaces, so it cannot reach from one into the next."""

    template = "(coalesce(%(expressions)s::text, ''))"
    arg_joiner = "::text, '') || ' ' || coalesce("
    output_field = TextField()


def search(rows: QuerySet, fields: Sequence[str], text: str) -> QuerySet:
    """The rows in which every word stands in one of the fields, in any letter case. Fields may follow foreign keys."""
    tables = defaultdict(list)
    for field in fields:
        path, _, column = field.rpartition("__")
        tables[path].append(column)
    for place, word in enumerate(sorted(dict.fromkeys(text.split()), key=len, reverse=True)):
        look_up = len(tables) > 1 and place < WORDS_LOOKED_UP
        parts = [_part(rows.model, path, columns, word, look_up) for path, columns in tables.items()]
        rows = rows.filter(Q(*parts, _connector=Q.OR))
    return rows


def _part(model: Any, path: str, columns: Sequence[str], word: str, look_up: bool) -> Q:
    """A condition across joined tables is tested on every joined row, once to count and once to list.

    So each table is first asked alone. That ends early for a common word, and gives a rare one's few ids.
    """
    text, sought = _comparable([f"{path}__{column}" if path else column for column in columns], word)
    if not look_up:
        return Q(Contains(text, sought))
    for name in filter(None, path.split("__")):
        model = model._meta.get_field(name).related_model
    found = model._base_manager.filter(Contains(*_comparable(columns, word))).order_by()
    if len(ids := list(found.values_list("pk", flat=True)[:FEW])) < FEW:
        return Q(**{f"{path or 'pk'}__in": ids})
    if path:
        return Q(**{f"{path}__in": found.values("pk")})
    # PostgreSQL expects LIKE to find next to nothing, and would sort all matches where the first page is enough.
    return Q(GreaterThan(StrIndex(text, sought), 0))


def _comparable(fields: Sequence[str], word: str) -> tuple[Expression, Expression]:
    """The fields and the word, in one letter case."""
    text = _Joined(*map(F, fields))
    if not word.isascii():
        return Upper(text), Upper(Value(word))
    # Changing the case of ASCII alone is several times as quick, and digits need no change at all.
    return Upper(Collate(text, "C")) if word.upper() != word.lower() else text, Value(word.upper())
