"""Queries that are built once in a process, and planned once on a connection.

The ORM takes far longer to build a gated query, and PostgreSQL to plan it, than either takes to run it. Only the
statement is kept. The gate is in it, so every run sees who has access at that moment.
"""

from collections.abc import Callable, Collection, Hashable
from functools import update_wrapper
from itertools import count
from operator import index
from typing import Any, Generic, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import F, Func, IntegerField, QuerySet

from casework.copying import array_literal
from casework.models.accounts import User

P = ParamSpec("P")
R = TypeVar("R")
# What a builder is given in place of its first id, its second and so on.
_MARK = 1_987_654_300
_ONE, _MANY = object(), object()
_numbers = count(1)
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


class prepared(Generic[P, R]):
    """For a function that builds a queryset. A call then returns the queryset's rows.

    The function runs once for each set of roles, with stand-ins for its user, its ids and its collections of ids, so
    it may do nothing with those but put them in the query. It reads no clock and no database. None, a truth value,
    a text or a tuple gets a statement for each value: such values must be few, and never typed by users.
    """

    def __init__(self, build: Callable[P, "QuerySet[Any, R]"]) -> None:
        self.build: Any = build
        self._statements: dict[tuple[Hashable, ...], _Statement] = {}
        update_wrapper(self, build)

    def __call__(self, *given: P.args, **named: P.kwargs) -> list[R]:
        if named:
            raise TypeError("A prepared query takes its arguments in order.")
        shape: list[Hashable] = []
        values: list[Any] = []
        for argument in given:
            if isinstance(argument, User):
                shape.append(argument.roles)
                values.append(argument.pk)
            elif argument is None or isinstance(argument, str | bool | tuple):
                shape.append((argument,))
            elif isinstance(argument, Collection):
                shape.append(_MANY)
                values.append(array_literal(list(map(index, argument))))
            else:
                shape.append(_ONE)
                values.append(index(argument))  # type: ignore[arg-type]
        if not (statement := self._statements.get(key := tuple(shape))):
            statement = self._statements[key] = self._built(key)
        return statement.run(values)

    def _built(self, shape: tuple[Any, ...]) -> _Statement:
        arguments: list[Any] = []
        kinds: list[Any] = []
        for kind in shape:
            mark = _MARK + len(kinds)
            if isinstance(kind, tuple):
                arguments.append(kind[0])
                continue
            if isinstance(kind, frozenset):
                arguments.append(User(pk=mark))
                vars(arguments[-1])["roles"] = kind
            else:
                arguments.append([mark] if kind is _MANY else mark)
            kinds.append(kind)
        return _Statement(self.build(*arguments), kinds)


def counted(rows: QuerySet) -> "QuerySet[Any, int]":
    """For a prepared query: one row that holds how many these are, or none if there cannot be any."""
    return rows.order_by().values_list(Func(F("pk"), function="count", output_field=IntegerField()), flat=True)


def any_of(rows: QuerySet) -> "QuerySet[Any, int]":
    """For a prepared query that only asks whether there is one."""
    return rows.order_by().values_list("pk", flat=True)[:1]
