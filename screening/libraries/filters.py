"""Search and filters on a library's entries, shared by the pages and the API."""

import django_filters as filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from casework.filters import TextSearch
from screening.libraries.models import CompoundClass, LibraryEntry


class EntryFilter(filters.FilterSet):
    search = TextSearch("name", "synonyms", "formula", "inchikey", "cas")
    compound_class = filters.ChoiceFilter(
        "classed_as", choices=CompoundClass.choices, label=_("Class"), empty_label=_("Any")
    )
    replicated = filters.BooleanFilter(label=_("With replicates"), method="only_replicated", widget=forms.CheckboxInput)

    class Meta:
        model = LibraryEntry
        fields: list[str] = []

    def only_replicated(self, entries: QuerySet[LibraryEntry], name: str, wanted: bool) -> QuerySet[LibraryEntry]:
        return entries.filter(spectrum_count__gt=1) if wanted else entries


class ClassFilter(filters.FilterSet):
    search = TextSearch("name", "schedule")
    compound_class = filters.ChoiceFilter(choices=CompoundClass.choices, label=_("Class"), empty_label=_("Any"))
