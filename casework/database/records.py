"""From the rows of a query to what its queryset would give, with all that can be worked out beforehand done once."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

from django.db import connection
from django.db.models import QuerySet, prefetch_related_objects, query
from django.db.models.base import ModelState

Row = Sequence[Any]


def reader(rows: Any, compiler: Any) -> Callable[[list[Any]], list[Any]]:
    """The compiler must have made its SQL. Records are made without `__init__`, which no model of ours overrides."""
    width, make = compiler.col_count, _maker(rows, compiler)
    converters = compiler.get_converters([column for column, *_ in compiler.select[:width]]).items()
    steps = [(place, convert, column) for place, (some, column) in converters for convert in some]
    note = getattr(rows, "note_read", None)

    def converted(row: Row) -> Row:
        values = list(row)
        for place, convert, column in steps:
            values[place] = convert(values[place], column, connection)
        return tuple(values)

    def read(fetched: list[Any]) -> list[Any]:
        found = [make(row[:width]) for row in (map(converted, fetched) if steps else fetched)]
        if rows._prefetch_related_lookups:
            prefetch_related_objects(found, *rows._prefetch_related_lookups)
        if note:
            note(found)
        return found

    return read


def _maker(rows: Any, compiler: Any) -> Callable[[Row], Any]:
    kind = rows._iterable_class
    if kind is query.ModelIterable:
        return _record_maker(rows, compiler.select, compiler.klass_info, compiler.annotation_col_map)
    if kind is query.NamedValuesListIterable:
        return namedtuple("Row", rows._fields)._make  # type: ignore[attr-defined]
    if kind is query.FlatValuesListIterable:
        return itemgetter(0)
    if kind is query.ValuesListIterable:
        return tuple
    raise TypeError("A prepared query gives records, or a `values_list`.")


def _record_maker(rows: QuerySet, select: Any, about: dict[str, Any], annotations: dict[str, int]) -> Any:
    model, alias = about["model"], rows.db
    places = {select[place][0].target.attname: place for place in about["select_fields"]} | annotations
    key, names, values = places[model._meta.pk.attname], list(places), itemgetter(*places.values(), 0)
    related = [
        (_record_maker(rows, select, other, {}), *_cache_names(other)) for other in about.get("related_klass_infos", ())
    ]

    def make(row: Row) -> Any:
        if row[key] is None:
            return None
        record, state, known = object.__new__(model), ModelState(), dict[str, Any]()
        state.__dict__ = {"adding": False, "db": alias, "fields_cache": known}
        record.__dict__ = dict(zip(names, values(row), strict=False), _state=state)
        for make_other, name, name_back in related:
            other = known[name] = make_other(row)
            if name_back and other is not None:
                other._state.fields_cache[name_back] = record
        return record

    return make


def _cache_names(about: dict[str, Any]) -> tuple[Any, Any]:
    """Under which a related record is kept, and under which it keeps the first if they are one to one."""
    field = about["field"]
    forward, back = field.cache_name, field.remote_field.cache_name if field.unique else None
    return (back, forward) if about["reverse"] else (forward, back)
