"""Filters for profiles and scores, shared by the pages and the API."""

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from casework.filters import IdFilter, TextSearch, YesNoAny
from casework.models import Run
from profiling.models import LinkScore, Profile


class ProfileFilter(filters.FilterSet):
    search = TextSearch("sample__reference", "run__file_name")
    state = filters.ChoiceFilter(choices=Profile.State.choices, label=_("State"), empty_label=_("Any"))
    role = filters.ChoiceFilter("run__role", choices=Run.Role.choices, label=_("Role"), empty_label=_("Any"))
    flagged = filters.BooleanFilter(label=_("Flagged"), widget=YesNoAny)
    imported = filters.BooleanFilter("run", "isnull", label=_("Imported"), widget=YesNoAny)
    sample = IdFilter()
    run = IdFilter()
    version = IdFilter()
    method = IdFilter("version__method")
    imported_from = IdFilter()

    class Meta:
        model = Profile
        fields: list[str] = []


class ScoreFilter(filters.FilterSet):
    profile = IdFilter(method="of_profile")
    scoring = IdFilter()
    linked = filters.BooleanFilter(widget=forms.NullBooleanSelect)

    class Meta:
        model = LinkScore
        fields: list[str] = []

    def of_profile(self, scores: QuerySet[LinkScore], name: str, profile: int) -> QuerySet[LinkScore]:
        return scores.filter(Q(first=profile) | Q(second=profile))
