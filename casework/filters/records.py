"""Filters on cases, seizures, samples, runs and jobs."""

import django_filters as filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from casework.filters.base import IdFilter, StandingUnlessAsked, TextSearch, YesNoAny, day_filter, voided_filter
from casework.models import Case, Job, Run, Sample, Seizure
from casework.selectors.cases import my_cases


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
