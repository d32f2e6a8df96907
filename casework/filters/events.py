"""Filters on the audit trail and on a case's timeline."""

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from casework.filters.base import IdFilter, TextSearch, day_filter
from casework.models import AuditEvent
from casework.selectors.history import of_cases

READING = Q(action__regex=r"(viewed|searched|downloaded|exported)$")
TOPICS = {
    "changes": (_("Changes"), ~READING),
    "reading": (_("Views, searches, downloads"), READING),
    "custody": (_("Custody"), Q(action__startswith="custody.")),
    "reports": (_("Reports"), Q(action__startswith="report.")),
    "people": (_("Done by people"), Q(user__isnull=False)),
}


class EventFilter(filters.FilterSet):
    search = TextSearch("object_name", "reason")
    topic = filters.ChoiceFilter(
        label=_("Show"),
        choices=[(name, label) for name, (label, _rows) in TOPICS.items()],
        empty_label=_("Everything"),
        method="of_topic",
    )
    actor = filters.CharFilter(label=_("Account"))
    action = filters.CharFilter("action", "istartswith", label=_("Action"))
    since = day_filter("at", "date__gte", _("From"))
    until = day_filter("at", "date__lte", _("To"))
    case = IdFilter(method="of_case")
    object_type = filters.CharFilter(widget=forms.HiddenInput)
    object_id = IdFilter()

    class Meta:
        model = AuditEvent
        fields: list[str] = []

    def of_topic(self, events: QuerySet[AuditEvent], name: str, topic: str) -> QuerySet[AuditEvent]:
        return events.filter(TOPICS[topic][1])

    def of_case(self, events: QuerySet[AuditEvent], name: str, case: int) -> QuerySet[AuditEvent]:
        return events.filter(of_cases([case]))
