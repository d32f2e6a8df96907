"""The filters that lists of all kinds are built from."""

from typing import Any

import django_filters as filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from casework.database.text_search import search
from casework.forms.rendering import DateInput

LONGEST_SEARCH = 200


class YesNoAny(filters.widgets.BooleanWidget):
    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs)
        self.choices = [("", _("Any")), ("true", _("Yes")), ("false", _("No"))]


class IdFilter(filters.NumberFilter):
    """A plain id. A choice among records would tell the asker which ids exist behind the gate."""

    field_class = forms.IntegerField

    def __init__(self, field_name: str | None = None, **options: Any) -> None:
        super().__init__(field_name, widget=forms.HiddenInput, min_value=0, max_value=2**63 - 1, **options)


class TextSearch(filters.CharFilter):
    """Every word must stand somewhere in the given fields."""

    def __init__(self, *fields: str) -> None:
        super().__init__(label=_("Search"), max_length=LONGEST_SEARCH, widget=forms.SearchInput)
        self.searched = fields

    def filter(self, qs: QuerySet, value: str) -> QuerySet:
        return search(qs, self.searched, value or "")


def day_filter(field: str, lookup: str, label: StrOrPromise) -> filters.DateFilter:
    return filters.DateFilter(field, lookup, label=label, widget=DateInput)


class StandingUnlessAsked(filters.FilterSet):
    """Voided records are listed when they are asked for, or when no other has the exact reference that is sought."""

    def filter_queryset(self, queryset: QuerySet) -> QuerySet:
        rows = super().filter_queryset(queryset)
        asked = self.form.cleaned_data
        standing = rows.filter(voided_at=None)
        return rows if asked.get("voided") or (asked.get("reference") and not standing.exists()) else standing


def voided_filter() -> filters.BooleanFilter:
    def only(rows: QuerySet, name: str, wanted: bool) -> QuerySet:
        return rows.exclude(voided_at=None) if wanted else rows

    return filters.BooleanFilter(label=_("Voided ones"), method=only, widget=forms.CheckboxInput)
