"""The list of any kind of analyst's decision."""

from typing import Any

from django.db.models import QuerySet
from django_filters import BooleanFilter, Filter, FilterSet

from api.views.base import Records, by_ids


class Verdicts(Records):
    """Analysts' decisions, newest first, with those that were replaced. `in_force=true` leaves those out."""

    filterset_class: type[FilterSet]

    def __init_subclass__(cls, **filters: Filter) -> None:
        kind = cls.serializer_class.Meta.model
        cls.filterset_class = by_ids(kind, *kind.links_to_subjects(), in_force=BooleanFilter(), **filters)

    def get_queryset(self) -> QuerySet:
        decisions: Any = super().get_queryset()
        return decisions.marked()
