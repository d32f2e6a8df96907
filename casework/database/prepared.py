"""Queries that are built once in a process, and planned once on a connection.

The ORM takes far longer to build a gated query, and PostgreSQL to plan it, than either takes to run it. Only the
statement is kept. The gate is in it, so every run sees who has access at that moment.
"""

import itertools
from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import date, datetime
from functools import lru_cache
from hashlib import sha256
from operator import index
from sys import intern
from typing import Any, TypeVar

import psycopg
from django.contrib.auth import get_user_model
from django.contrib.auth.base_user import AbstractBaseUser
from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Func, IntegerField, QuerySet
from django.utils import timezone

from casework.database.records import reader

R = TypeVar("R")
# What a builder is given in place of its first id, its second and so on.
_MARK = 1_987_654_300
_ONE, _MANY, _WORDS = "bigint", "bigint[]", "text"
# psycopg's own is compiled, and Django's, which gives the same in UTC, is not.
_MOMENTS: Any = psycopg.adapters.get_loader(psycopg.postgres.types["timestamptz"].oid, psycopg.pq.Format.TEXT)
_ALL = slice(None)


class Sought(str):
    """Words that a user typed. A prepared query may use them only with `__icontains`."""


class Fixed(int):
    """A number that gets statements of its own, such as the id of a case so large that the usual plans do not suit."""


class _Statement:
    def __init__(self, rows: QuerySet, kinds: list[str]) -> None:
        compiler = rows.query.get_compiler(rows.db)
        try:
            text = connection.ops.compose_sql(*compiler.as_sql())  # type: ignore[attr-defined]
        except EmptyResultSet:
            self.definition = ""
            return
        for place, kind in enumerate(kinds):
            mark, name = _MARK + place, f"${place + 1}"
            forms = {
                _ONE: {f"{mark}": name},
                _MANY: {f"IN ({mark})": f"= ANY({name})", f"'{{{mark}}}'": name},
                _WORDS: {f"'%{mark}%'": name},
            }
            for form, parameter in forms[kind].items():
                text = text.replace(form, parameter)
            if str(mark) in text:
                raise TypeError(f"Many ids go only with `__in` or `among`, and words with `__icontains`: {text}")
        types = ", ".join(kinds)
        # Named by what it says, so that roles which share a gate share a plan.
        self.name = "samebatch_" + sha256(f"{types} {text}".encode()).hexdigest()[:24]
        self.definition = f"PREPARE {self.name}{types and f'({types})'} AS {text}"
        self.call = intern(f"EXECUTE {self.name}" + (f"({', '.join(['%s'] * len(kinds))})" if kinds else ""))
        self.read = reader(rows, compiler)

    def run(self, values: list[Any], part: slice) -> list[Any]:
        if not self.definition:
            return []
        database = connections[DEFAULT_DB_ALIAS]
        database.close_if_health_check_failed()
        database.ensure_connection()
        # Setting a cursor up takes as long as a small query, so each statement keeps its own.
        opened, cursors = vars(database).get("prepared", (None, {}))
        if opened is not database.connection:
            vars(database)["prepared"] = database.connection, (cursors := {})
        with database.wrap_database_errors:
            cursor = cursors.get(self.name) or cursors.setdefault(self.name, self._planned(database.connection))
            watched = database.make_debug_cursor if database.queries_logged else database.make_cursor
            watched(cursor).execute(self.call, values or None)
            fetched = cursor.fetchall()
        cursor.pgresult.clear()
        return self.read(fetched[part])

    def _planned(self, opened: psycopg.Connection[Any]) -> psycopg.Cursor[Any]:
        cursor = opened.cursor()
        cursor.adapters.register_loader("timestamptz", _MOMENTS)
        return cursor.execute(self.definition)


def fetch(build: Callable[..., "QuerySet[Any, R]"], *arguments: Any) -> list[R]:
    """The rows of `build(*arguments)`.

    `build` runs once a day for each set of roles, with stand-ins: for a user, one with the same roles; for an id or a
    record, an id; for a collection of those, a list. So it may do nothing with them but put them in the query, and it
    reads no database. A time that it reads will be up to a day old. None, a truth value, a text or a tuple is passed as
    it is, and gets a statement for each value: such values must be few. What users type goes as `Sought`.
    """
    return _run(build, arguments)


def count(build: Callable[..., QuerySet], *arguments: Any) -> int:
    """As `fetch`, of a queryset that is neither sliced nor distinct."""
    return sum(_run(build, arguments, _counted))


def exists(build: Callable[..., QuerySet], *arguments: Any) -> bool:
    return bool(_run(build, arguments, _first))


class Rows:
    """A prepared query for a paginator."""

    def __init__(self, build: Callable[..., QuerySet], *arguments: Any) -> None:
        self._build, self._arguments = build, arguments

    def count(self) -> int:
        return count(self._build, *self._arguments)

    def __getitem__(self, part: slice) -> list[Any]:
        # Not knowing how few rows are wanted, PostgreSQL would sort them all. So each power of two has its statement.
        most = max(16, 1 << (part.stop - 1).bit_length())
        return _run(self._build, self._arguments, most=most, part=part)


def _counted(rows: QuerySet) -> QuerySet:
    return rows.order_by().values_list(Func(template="count(*)", output_field=IntegerField()), flat=True)


def _first(rows: QuerySet) -> QuerySet:
    return rows.order_by().values_list("pk")[:1]


@lru_cache(maxsize=1)
def _statements(day: date) -> dict[Hashable, _Statement]:
    return {}


def _run(
    build: Any,
    arguments: Sequence[Any],
    finish: Callable[[QuerySet], QuerySet] | None = None,
    *,
    most: int | None = None,
    part: slice = _ALL,
) -> list[Any]:
    if build.__closure__ or hasattr(build, "__self__"):
        raise TypeError(f"{build.__qualname__} would keep its first caller's variables: pass them as arguments.")
    shape: list[Hashable] = []
    values: list[Any] = []
    for argument in arguments:
        if type(argument) is int:
            shape.append(_ONE)
            values.append(argument)
        elif isinstance(argument, Sought):
            shape.append(_WORDS)
            values.append(f"%{connection.ops.prep_for_like_query(argument)}%")
        elif argument is None or isinstance(argument, str | bool | tuple | Fixed):
            shape.append((argument,))
        elif isinstance(argument, AbstractBaseUser):
            shape.append(argument.roles)  # type: ignore[attr-defined]
            values.append(argument.pk)
        elif hasattr(type(argument), "__iter__"):
            shape.append(_MANY)
            values.append("{" + ",".join([str(one if type(one) is int else _id_of(one)) for one in argument]) + "}")
        else:
            shape.append(_ONE)
            values.append(_id_of(argument))
    statements, key = (
        _statements(datetime.now(timezone.get_default_timezone()).date()),
        (build.__code__, build.__module__, finish, most, *shape),
    )
    if not (statement := statements.get(key)):
        kinds = [kind if isinstance(kind, str) else _ONE for kind in shape if not isinstance(kind, tuple)]
        rows = build(*_stand_ins(shape))
        rows = finish(rows) if finish else rows
        statement = statements[key] = _Statement(rows[:most] if most else rows, kinds)
    return statement.run(values, part)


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
            mark = next(marks)
            yield [mark] if kind == _MANY else str(mark) if kind == _WORDS else mark
