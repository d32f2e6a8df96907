"""Search and filters, shared by the pages and the API."""

from typing import Any

import django_filters as filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from casework.forms.rendering import DateInput
from casework.models import Case, Job, Run, Sample, Seizure
from casework.selectors.cases import my_cases
from casework.text_search import search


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
        super().__init__(label=_("Search"), max_length=200, widget=forms.SearchInput)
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


class CaseFilter(filters.FilterSet):
    search = TextSearch("reference", "title", "agency")
    agency = filters.CharFilter(lookup_expr="iexact", widget=forms.HiddenInput)
    closed = filters.BooleanFilter("closed_at", "isnull", exclude=True, label=_("Closed"), widget=YesNoAny)
    reference = filters.CharFilter(widget=forms.HiddenInput)
    restricted = filters.BooleanFilter(widget=YesNoAny)
    mine = filters.BooleanFilter(label=_("Only my cases"), method="only_mine", widget=forms.CheckboxInput)

    class Meta:
        model = Case
        fields: list[str] = []

    def only_mine(self, cases: QuerySet[Case], name: str, wanted: bool) -> QuerySet[Case]:
        return cases.filter(pk__in=my_cases(self.request.user).values("pk")) if wanted else cases


class SeizureFilter(StandingUnlessAsked):
    search = TextSearch("reference", "case__reference", "place", "agency", "suspected_drug", "seal")
    reference = filters.CharFilter(widget=forms.HiddenInput)
    case = IdFilter()
    drug = filters.CharFilter("suspected_drug", "icontains", label=_("Drug"))
    place = filters.CharFilter("place", "icontains", label=_("Place"))
    agency = filters.CharFilter("agency", "icontains", label=_("Agency"))
    seized_from = day_filter("seized_on", "gte", _("Seized from"))
    seized_to = day_filter("seized_on", "lte", _("Seized to"))
    voided = voided_filter()

    class Meta:
        model = Seizure
        fields: list[str] = []


class OriginFilter(filters.FilterSet):
    """Samples by where and when they were seized."""

    drug = filters.CharFilter("seizure__suspected_drug", "icontains", label=_("Drug"))
    place = filters.CharFilter("seizure__place", "icontains", label=_("Place"))
    seized_from = day_filter("seizure__seized_on", "gte", _("Seized from"))
    seized_to = day_filter("seizure__seized_on", "lte", _("Seized to"))

    class Meta:
        model = Sample
        fields: list[str] = []


class _SampleSearch(StandingUnlessAsked):
    search = TextSearch("reference", "description", "known_source", "seizure__reference", "seizure__case__reference")


class SampleFilter(_SampleSearch, OriginFilter):
    reference = filters.CharFilter(widget=forms.HiddenInput)
    known_source = filters.CharFilter(widget=forms.HiddenInput)
    seizure = IdFilter()
    case = IdFilter("seizure__case")
    voided = voided_filter()


class RunFilter(filters.FilterSet):
    search = TextSearch("file_name", "sample__reference", "sequence__name", "material")
    instrument = filters.CharFilter(lookup_expr="iexact", widget=forms.HiddenInput)
    kind = filters.CharFilter(widget=forms.HiddenInput)
    role = filters.ChoiceFilter(choices=Run.Role.choices, empty_label=_("Any"))
    status = filters.ChoiceFilter("job__state", choices=Job.State.choices, label=_("Status"), empty_label=_("Any"))
    voided = filters.BooleanFilter("voided_at", "isnull", exclude=True, label=_("Voided"), widget=YesNoAny)
    sample = IdFilter()
    sequence = IdFilter()
    sha256 = filters.CharFilter("file__sha256", widget=forms.HiddenInput)

    class Meta:
        model = Run
        fields: list[str] = []


class JobFilter(filters.FilterSet):
    search = TextSearch("title", "error")
    state = filters.ChoiceFilter(choices=Job.State.choices, empty_label=_("Any"))
    kind = filters.CharFilter(widget=forms.HiddenInput)

    class Meta:
        model = Job
        fields: list[str] = []
