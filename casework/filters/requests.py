"""Filters on requests, for the page and the API."""

import django_filters as filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from casework.filters.base import IdFilter, TextSearch
from casework.models import AnalysisRequest
from casework.selectors.requests import of_person


class RequestFilter(filters.FilterSet):
    search = TextSearch("question", "seizure__reference", "seizure__case__reference")
    state = filters.ChoiceFilter(label=_("State"), choices=AnalysisRequest.State.choices, empty_label=_("Open"))
    priority = filters.ChoiceFilter(choices=AnalysisRequest.Priority.choices, empty_label=_("Any"))
    assigned = filters.ChoiceFilter(
        label=_("Taken by"), choices=[("me", _("Me")), ("nobody", _("Nobody"))], empty_label=_("Any"), method="taken_by"
    )
    overdue = filters.BooleanFilter(label=_("Only overdue"), method="only", widget=forms.CheckboxInput)
    mine = filters.BooleanFilter(label=_("Only of my cases"), method="only", widget=forms.CheckboxInput)
    seizure = IdFilter()
    case = IdFilter("seizure__case")
    assignee = IdFilter()

    class Meta:
        model = AnalysisRequest
        fields: list[str] = []

    def taken_by(self, requests: QuerySet, name: str, who: str) -> QuerySet:
        return requests.filter(assignee=self.request.user if who == "me" else None)

    def only(self, requests: QuerySet, name: str, wanted: bool) -> QuerySet:
        if not wanted:
            return requests
        return requests.filter(of_person(self.request.user)) if name == "mine" else requests.filter(overdue=True)
