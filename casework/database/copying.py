"""Insert many rows by PostgreSQL's COPY, which is several times as fast as `bulk_create`."""

import json
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from django.db import connection, models
from django.utils import timezone
from numpy.typing import ArrayLike


def insert_many(records: Sequence[models.Model]) -> None:
    """Save new records of one model and give them their ids. Records that they point to must be saved already."""
    if not records:
        return
    meta = records[0]._meta
    readers = [_reader(field) for field in meta.concrete_fields]
    with connection.cursor() as cursor:
        numbering = "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)"
        ids = cursor.execute(numbering, [meta.db_table, len(records)]).fetchall()
    for record, (pk,) in zip(records, ids, strict=True):
        record.pk, record._state.adding, record._state.db = pk, False, connection.alias
    copy_rows(type(records[0]), ([read(record) for read in readers] for record in records))


def copy_rows(model: type[models.Model], rows: Iterable[Sequence[Any]]) -> None:
    """Each row has a value for every column, in the model's order. Call this inside a transaction."""
    columns = ", ".join(connection.ops.quote_name(str(field.column)) for field in model._meta.concrete_fields)
    statement = f"COPY {model._meta.db_table} ({columns}) FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def _reader(field: Any) -> Callable[[models.Model], Any]:
    value = attrgetter(field.attname)
    now = timezone.now()

    def stamp(record: models.Model) -> Any:
        setattr(record, field.attname, now)
        return now

    def key(record: models.Model) -> Any:
        # The related record may have had no id yet when it was assigned.
        if value(record) is None and (related := field.get_cached_value(record, None)):
            setattr(record, field.name, related)
        return value(record)

    if field.is_relation:
        return key
    if getattr(field, "auto_now_add", False):
        return stamp
    if isinstance(field, models.JSONField):
        return lambda record: None if value(record) is None else json.dumps(value(record))
    if hasattr(field, "base_field"):
        return lambda record: None if value(record) is None else array_literal(value(record))
    return value


def array_literal(numbers: ArrayLike) -> str:
    return "{" + ",".join(map(str, np.asarray(numbers).tolist())) + "}"
