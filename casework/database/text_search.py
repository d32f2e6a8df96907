"""Find words anywhere in some columns, quickly and without pg_trgm, which the embedded PostgreSQL lacks."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.indexes import GinIndex
from django.db.models import BooleanField, F, Field, Func, Q, QuerySet

from casework.database.queries import query, quoted

FEW = 500
WORDS_LOOKED_UP = 3
MOST_TRIGRAMS = 12


class Trigrams(Func):
    """Every three letters in a row that some columns hold. Migrations name it, so what it gives must never change."""

    output_field = Field()

    def as_sql(self, compiler: Any, connection: Any, *more: Any, **named: Any) -> Any:
        return _trigrams([compiler.compile(column)[0] for column in self.source_expressions]), []


def word_index(name: str, *columns: str) -> GinIndex:
    """For a long table. `search` uses it for any of these columns, and reads all its pending list each time."""
    return GinIndex(Trigrams(*map(F, columns)), name=name, gin_pending_list_limit=128)


class _Holds(Func):
    output_field = BooleanField()

    def __init__(self, path: str, columns: Sequence[str], indexed: Sequence[str], word: str) -> None:
        super().__init__(*(F(f"{path}__{column}" if path else column) for column in (*columns, *indexed)))
        self.count, self.word = len(columns), word

    def as_sql(self, compiler: Any, connection: Any, *more: Any, **named: Any) -> Any:
        compiled = [compiler.compile(column) for column in self.source_expressions]
        names = [name for name, _ in compiled]
        test, values = _holds(names[: self.count], names[self.count :], self.word)
        return test, [*(value for _, own in compiled for value in own), *values]


def search(rows: QuerySet, fields: Sequence[str], text: str) -> QuerySet:
    """The rows in which every word stands in one of the fields, in any letter case. Fields may follow foreign keys.

    The longest word finds rows by the indexes, and the others only sift those.
    """
    tables = defaultdict(list)
    for field in fields:
        path, _, column = field.rpartition("__")
        tables[path].append(column)
    for place, word in enumerate(sorted(dict.fromkeys(text.split()), key=len, reverse=True)):
        if len(tables) > 1 and place < WORDS_LOOKED_UP:
            parts = _looked_up(rows.model, tables, word, leads=not place)
        else:
            parts = [
                Q(_Holds(path, columns, () if place else _indexed(_model_at(rows.model, path), columns), word))
                for path, columns in tables.items()
            ]
        if not parts:
            return rows.none()
        if len(parts) > 1 and not place:
            first, *others = (rows.model._base_manager.filter(part).order_by().values("pk") for part in parts)
            parts = [Q(pk__in=first.union(*others, all=True))]
        rows = rows.filter(Q(*parts, _connector=Q.OR))
    return rows


def _looked_up(model: Any, tables: dict[str, list[str]], word: str, *, leads: bool) -> list[Q]:
    """A condition across joined tables is tested on every joined row. So each table is first asked alone.

    That ends early for a common word, gives a rare one's few ids, and mostly leaves one table.
    """
    models, asked, values, parts = {path: _model_at(model, path) for path in tables}, [], [], []
    for path, columns in tables.items():
        about, indexed = models[path]._meta, _indexed(models[path], columns)
        names = ([quoted(about.get_field(name).column) for name in some] for some in (columns, indexed))
        test, own = _holds(next(names), next(names), word)
        asked.append(f"ARRAY(SELECT id FROM {quoted(about.db_table)} WHERE {test} LIMIT {FEW})")
        values += own
    for (path, columns), ids in zip(tables.items(), query(f"SELECT {', '.join(asked)}", *values)[0], strict=True):
        holds = _Holds("", columns, _indexed(models[path], columns) if leads or path else (), word)
        if len(ids) < FEW:
            parts += [Q(**{f"{path or 'pk'}__in": ids})] if ids else []
        else:
            parts.append(
                Q(**{f"{path}__in": models[path]._base_manager.filter(holds).order_by()}) if path else Q(holds)
            )
    return parts


def _model_at(model: Any, path: str) -> Any:
    for name in filter(None, path.split("__")):
        model = model._meta.get_field(name).related_model
    return model


def _indexed(model: Any, columns: Sequence[str]) -> list[str]:
    """The columns of the word index that covers these, if there is one."""
    for index in model._meta.indexes:
        if index.expressions and isinstance(index.expressions[0], Trigrams):
            trigrams: Any = index.expressions[0]
            covered = [column.name for column in trigrams.source_expressions]
            if set(columns) <= set(covered):
                return covered
    return []


def _holds(columns: Sequence[str], indexed: Sequence[str], word: str) -> tuple[str, list[str]]:
    text = _joined(columns)
    if not word.isascii():
        test, values = f"strpos(upper({text}), upper(%s)) <> 0", [word]
    else:
        # Changing the case of ASCII alone is several times as quick, and digits need no change at all.
        text = f'upper({text} COLLATE "C")' if word.upper() != word.lower() else text
        test, values = f"strpos({text}, %s) <> 0", [word.upper()]
    if not indexed or len(word) < 3:
        return test, values
    # From a subquery, the planner cannot tell how common they are, and never works out each row's trigrams instead.
    starts = range(1, len(word) - 1)[-MOST_TRIGRAMS:]
    sought = f"(SELECT ARRAY[{', '.join(f'substr(word, {start}, 3)' for start in starts)}] FROM upper(%s) AS word)"
    return f"({test} AND {_trigrams(indexed)} @> {sought})", [*values, word]


def _joined(columns: Sequence[str]) -> str:
    """Several columns as one text. A word has no spaces, so it cannot reach from one into the next."""
    return "({})".format(" || ' ' || ".join(f"coalesce({column}::text, '')" for column in columns))


def _trigrams(columns: Sequence[str]) -> str:
    """The text is cut into threes from each of its first three letters."""
    cut = (f"regexp_replace(substr(upper({_joined(columns)}), {start}), '...', '\\& ', 'g')" for start in (1, 2, 3))
    return "string_to_array({}, ' ')".format(" || ' ' || ".join(cut))
