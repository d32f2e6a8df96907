"""Filters for profiles and scores, shared by the pages and the API."""

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet

from casework.filters import IdFilter, TextSearch
from casework.models import Run
from profiling.models import LinkScore, Profile


class ProfileFilter(filters.FilterSet):
    search = TextSearch("sample__reference", "run__file_name")
    state = filters.ChoiceFilter(choices=Profile.State.choices, empty_label="Any")
    role = filters.ChoiceFilter("run__role", choices=Run.Role.choices, label="Role", empty_label="Any")
    flagged = filters.BooleanFilter(label="Flagged", widget=filters.widgets.BooleanWidget)
    imported = filters.BooleanFilter("run", "isnull", label="Imported", widget=filters.widgets.BooleanWidget)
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
