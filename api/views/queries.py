"""A page's filter form, as the parameters of a route."""

from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

F = TypeVar("F", bound=forms.Form)
# Floats come before whole numbers, of which Django takes them for a kind.
_TYPES = ((forms.FloatField, float), (forms.IntegerField, int), (forms.BooleanField, bool), (forms.Field, str))


def parameters(form: type[forms.Form]) -> list[Any]:
    return [
        OpenApiParameter(
            name,
            next(python for kind, python in _TYPES if isinstance(field, kind)),
            description=str(field.label or ""),
            enum=[value for value, _ in getattr(field, "choices", ()) if value] or None,
        )
        for name, field in form.base_fields.items()
    ]


def asked(request: Request, form: type[F]) -> F:
    given = form(request.query_params)
    if not given.is_valid():
        raise ValidationError(given.errors.as_data())
    return given
