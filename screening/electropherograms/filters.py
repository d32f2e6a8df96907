import django_filters as filters
from django.utils.translation import gettext_lazy as _

from casework.filters import IdFilter, TextSearch
from screening.electropherograms.models import PeakTable


class PeakTableFilter(filters.FilterSet):
    search = TextSearch("run__file_name", "run__sample__reference", "run__sample__seizure__case__reference")
    state = filters.ChoiceFilter(label=_("State"), choices=PeakTable.State.choices, empty_label=_("Current"))
    run = IdFilter()
    sample = IdFilter("run__sample")

    class Meta:
        model = PeakTable
        fields: list[str] = []
