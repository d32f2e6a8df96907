"""What all routes do alike."""

from collections.abc import Callable, Sequence
from typing import Any

from django.db.models import Model, QuerySet
from django.shortcuts import get_object_or_404
from django_filters import Filter, FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer

from api.conditions import conditional
from casework.database.listing import listing
from casework.filters import IdFilter
from casework.models import User

CSV = {(200, "text/csv"): str}


class Route(viewsets.GenericViewSet):
    lookup_value_regex = r"\d{1,18}"

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        method = request.method.lower()
        wanted = method == "patch" or "If-Match" in request.headers or self.action in ("retrieve", "show_or_change")
        if wanted and hasattr(self, method) and (record := self.versioned()):
            setattr(self, method, conditional(getattr(self, method), record, getattr(self, "found", lambda: None)))

    def versioned(self) -> Model | None:
        """The record that an `ETag` here is of. Only its key need be set."""
        model = getattr(getattr(self.serializer_class, "Meta", None), "model", None)
        # A route without an id has one record, as the laboratory's settings are.
        return (
            model(pk=int(self.kwargs.get("pk", 1)))
            if model and (self.detail or self.action == "show_or_change")
            else None
        )

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def body(self, serializer: type[BaseSerializer], **options: Any) -> dict[str, Any]:
        given = serializer(data=self.request.data, context=self.get_serializer_context(), **options)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)

    def page(self, rows: Sequence[Any] | QuerySet, serializer: type[BaseSerializer]) -> Response:
        shown = self.paginate_queryset(rows)
        return self.get_paginated_response(serializer(shown, many=True, context=self.get_serializer_context()).data)


class Records(Route, viewsets.ReadOnlyModelViewSet):
    """Lists and shows the records that `selector` gives the caller, or else all that pass the gate."""

    selector: Callable[[User], QuerySet] | None = None
    serializer_class: Any
    filterset_class: Any
    is_long = False
    """Its list grows with the laboratory, and its selector can be prepared."""

    def list(self, request: Any, *args: Any, **kwargs: Any) -> Response:
        if not (self.is_long and self.selector):
            return super().list(request, *args, **kwargs)
        asked, size = request.query_params, self.paginator.get_page_size(request)  # type: ignore[union-attr]
        narrowed = self.filter_queryset(self.get_queryset()) if asked.keys() - {"page", "page_size"} else None
        rows: Any = listing(self.selector, self.user, self.filterset_class, narrowed, asked.get("page", ""), size)
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(rows), many=True).data)

    def get_queryset(self) -> QuerySet:
        model = self.serializer_class.Meta.model
        if getattr(self, "swagger_fake_view", False):
            return model.objects.none()
        return self.selector(self.user) if self.selector else model.objects.visible_to(self.user)

    def found(self) -> Any:
        """The record in the address. Query parameters are left for the action, and do not filter it away."""
        return get_object_or_404(self.get_queryset(), pk=self.kwargs["pk"])

    def answer(self, record: Model, status: int = 200) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=record.pk)).data, status)


def post(request: Any = None, responses: Any = None, **options: Any) -> Callable[[Any], Any]:
    """An action on one record, with its body and its answer for the schema."""
    described = extend_schema(request=request, **({"responses": responses} if responses else {}))
    return lambda view: described(action(methods=["post"], **{"detail": True} | options)(view))


def by_ids(model: type[Model], *names: str, **others: Filter) -> type[FilterSet]:
    """Filters on the ids of related records."""
    meta = type("Meta", (), {"model": model, "fields": []})
    return type(f"{model.__name__}Filter", (FilterSet,), {name: IdFilter() for name in names} | others | {"Meta": meta})
