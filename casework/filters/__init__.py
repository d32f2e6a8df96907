"""Search and filters, shared by the pages and the API."""

from casework.filters.base import IdFilter, StandingUnlessAsked, TextSearch, YesNoAny, day_filter, voided_filter
from casework.filters.records import CaseFilter, JobFilter, OriginFilter, RunFilter, SampleFilter, SeizureFilter

__all__ = [
    "CaseFilter",
    "IdFilter",
    "JobFilter",
    "OriginFilter",
    "RunFilter",
    "SampleFilter",
    "SeizureFilter",
    "StandingUnlessAsked",
    "TextSearch",
    "YesNoAny",
    "day_filter",
    "voided_filter",
]
