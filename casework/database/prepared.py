"""Queries that are built once in a process, and planned once on a connection.

The ORM takes far longer to build a gated query, and PostgreSQL to plan it, than either takes to run it. Only the
statement is kept. The gate is in it, so every run sees who has access at that moment.
"""

import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from operator import index
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from django.contrib.auth import get_user_model
from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import F, Func, IntegerField, QuerySet
from django.utils import timezone

from casework.database.copying import array_literal

R = TypeVar("R")
# What a builder is given in place of its first id, its second and so on.
_MARK = 1_987_654_300
_ONE, _MANY = object(), object()
_numbers = itertools.count(1)
_planned: WeakKeyDictionary[Any, set[str]] = WeakKeyDictionary()


class _Statement:
    def __init__(self, rows: QuerySet, kinds: list[Any]) -> None:
        self.name, self.rows = f"samebatch_{next(_numbers)}", rows
        self.compiler = rows.query.get_compiler(rows.db)
        try:
            text = connection.ops.compose_sql(*self.compiler.as_sql())  # type: ignore[attr-defined]
        except EmptyResultSet:
            self.definition = ""
            return
        for place, kind in enumerate(kinds):
            mark, name = _MARK + place, f"${place + 1}"
            if kind is not _MANY:
                text = text.replace(str(mark), name)
            elif str(mark) in (text := text.replace(f"IN ({mark})", f"= ANY({name})").replace(f"'{{{mark}}}'", name)):
                raise TypeError(f"A prepared query may use many ids only with `__in` or `among`: {text}")
        types = ", ".join("bigint[]" if kind is _MANY else "bigint" for kind in kinds)
        self.definition = f"PREPARE {self.name}{types and f'({types})'} AS {text}"
        self.call = f"EXECUTE {self.name}" + (f"({', '.join(['%s'] * len(kinds))})" if kinds else "")

    def run(self, values: list[Any]) -> list[Any]:
        if not self.definition:
            return []
        connection.ensure_connection()
        if self.name not in (planned := _planned.setdefault(connection.connection, set())):
            with connection.wrap_database_errors:
                connection.connection.execute(self.definition)
            planned.add(self.name)
        # The queryset makes its records as usual, from a compiler that has nothing left to compile.
        rows, query, compiler = (_twin(part) for part in (self.rows, self.rows.query, self.compiler))
        vars(compiler).update(as_sql=lambda: (self.call, values), connection=connection)
        vars(query)["get_compiler"] = lambda *given, **named: compiler
        vars(rows)["_query"] = query
        return list(rows)


def _twin(thing: Any) -> Any:
    """`copy` would run a queryset."""
    twin = object.__new__(type(thing))
    vars(twin).update(vars(thing))
    return twin


def fetch(build: Callable[..., "QuerySet[Any, R]"], *arguments: Any) -> list[R]:
    """The rows of `build(*arguments)`.

    `build` runs once a day for each set of roles, with stand-ins: for a user, one with the same roles; for an id or a
    record, an id; for a collection of those, a list. So it may do nothing with them but put them in the query, and it
    reads neither the database nor the time of day. None, a truth value, a text or a tuple is passed as it is, and gets
    a statement for each value: such values must be few, and never typed by users.
    """
    return _run(build, None, arguments)


def count(build: Callable[..., QuerySet], *arguments: Any) -> int:
    """As `fetch`, of a queryset that is neither sliced nor distinct."""
    return sum(_run(build, _counted, arguments))


def exists(build: Callable[..., QuerySet], *arguments: Any) -> bool:
    return bool(_run(build, _first, arguments))


class Rows:
    """A prepared query for a paginator."""

    def __init__(self, build: Callable[..., QuerySet], *arguments: Any) -> None:
        self._build, self._arguments = build, arguments

    def count(self) -> int:
        return count(self._build, *self._arguments)

    def __getitem__(self, part: slice) -> list[Any]:
        return _run(self._build, _sliced, self._arguments, part.stop - part.start, part.start)


def _sliced(rows: QuerySet, limit: int, offset: int) -> QuerySet:
    return rows[offset : offset + limit]


def _counted(rows: QuerySet) -> QuerySet:
    return rows.order_by().values_list(Func(F("pk"), function="count", output_field=IntegerField()), flat=True)


def _first(rows: QuerySet) -> QuerySet:
    return rows.order_by().values_list("pk")[:1]


@lru_cache(maxsize=1)
def _statements(day: date) -> dict[Hashable, _Statement]:
    return {}


def _run(build: Any, finish: Callable[..., QuerySet] | None, arguments: Sequence[Any], *further: int) -> list[Any]:
    if build.__closure__ or hasattr(build, "__self__"):
        raise TypeError(f"{build.__qualname__} would keep its first caller's variables: pass them as arguments.")
    shape: list[Hashable] = []
    values: list[Any] = []
    for argument in (*arguments, *further):
        if argument is None or isinstance(argument, str | bool | tuple):
            shape.append((argument,))
        elif isinstance(argument, get_user_model()):
            shape.append(argument.roles)
            values.append(argument.pk)
        elif hasattr(type(argument), "__iter__"):
            shape.append(_MANY)
            values.append(array_literal([_id_of(one) for one in argument]))
        else:
            shape.append(_ONE)
            values.append(_id_of(argument))
    statements, key = _statements(timezone.localdate()), (build.__code__, build.__module__, finish, *shape)
    if not (statement := statements.get(key)):
        kinds = [kind for kind in shape if not isinstance(kind, tuple)]
        given = list(_stand_ins(shape))
        rows = build(*given[: len(arguments)])
        statement = statements[key] = _Statement(finish(rows, *given[len(arguments) :]) if finish else rows, kinds)
    return statement.run(values)


def _id_of(thing: Any) -> int:
    return index(getattr(thing, "pk", thing))


def _stand_ins(shape: Sequence[Hashable]) -> Iterator[Any]:
    marks = itertools.count(_MARK)
    for kind in shape:
        if isinstance(kind, tuple):
            yield kind[0]
        elif isinstance(kind, frozenset):
            vars(user := get_user_model()(pk=next(marks)))["roles"] = kind
            yield user
        else:
            yield [next(marks)] if kind is _MANY else next(marks)
