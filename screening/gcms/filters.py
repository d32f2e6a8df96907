"""Finding samples by what they contain, on the page and in the API."""

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from casework.filters import IdFilter, YesNoAny
from screening.gcms.models import Hit
from screening.gcms.recomputing import STRONG_FROM
from screening.gcms.selectors import contents
from screening.libraries.models import CompoundClass


def _named(text: str) -> Q:
    return Q(name__icontains=text) | Q(entry__synonyms__icontains=text)


class ContentsFilter(filters.FilterSet):
    compound = filters.CharFilter(label=_("Compound"), method="by_name", max_length=200, widget=forms.SearchInput)
    together_with = filters.CharFilter(
        label=_("Together with"), method="beside", max_length=200, widget=forms.SearchInput
    )
    compound_class = filters.ChoiceFilter(
        "classed_as", label=_("Class"), choices=CompoundClass.choices, empty_label=_("Any")
    )
    state = filters.ChoiceFilter(label=_("State"), choices=Hit.State.choices[:2], empty_label=_("Any"))
    weak = filters.BooleanFilter(label=_("Weak match"), method="by_strength", widget=YesNoAny)
    sample = IdFilter("screening__run__sample")
    case = IdFilter("screening__run__sample__seizure__case")

    class Meta:
        model = Hit
        fields: list[str] = []

    def by_name(self, hits: QuerySet[Hit], name: str, text: str) -> QuerySet[Hit]:
        return hits.filter(_named(text))

    def by_strength(self, hits: QuerySet[Hit], name: str, weak: bool) -> QuerySet[Hit]:
        return (hits.filter if weak else hits.exclude)(score__lt=STRONG_FROM - 0.005)

    def beside(self, hits: QuerySet[Hit], name: str, text: str) -> QuerySet[Hit]:
        others = contents(self.request.user).filter(_named(text))
        if self.form.cleaned_data.get("state") == Hit.State.CONFIRMED:
            others = others.filter(state=Hit.State.CONFIRMED)
        return hits.filter(screening__run__sample__in=others.values("screening__run__sample"))


class HitFilter(ContentsFilter):
    state = filters.ChoiceFilter(choices=Hit.State.choices)
    standing = filters.BooleanFilter()
    removed = filters.BooleanFilter()
    screening = IdFilter()
    run = IdFilter("screening__run")
