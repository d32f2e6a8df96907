"""A filter on very many ids."""

from collections.abc import Iterable

from django.db.models import BooleanField, F, Func, Q, Value

from casework.database.copying import array_literal


def among(field: str, ids: Iterable[int]) -> Q:
    """As `__in`, which takes longer to build for thousands of ids than PostgreSQL takes to answer."""
    template, listed = "%(expressions)s::bigint[])", Value(array_literal(sorted(ids)))
    return Q(Func(F(field), listed, template=template, arg_joiner=" = ANY(", output_field=BooleanField()))
