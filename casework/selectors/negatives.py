"""Negative results, and whether they still stand."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from casework import registry
from casework.database import prepared
from casework.models import NegativeResult, Sample, User


def newest_negatives(user: User, samples: Iterable[Any], analysis: str | None = None) -> list[NegativeResult]:
    """For each of these samples and each analysis, the newest, unless it was taken back."""

    def newest(user: User, samples: list[int]) -> QuerySet[NegativeResult]:
        rows = NegativeResult.objects.visible_to(user).filter(sample__in=samples).select_related("sample", "analyst")
        return rows.in_force().order_by("sample_id", "analysis")

    rows = prepared.fetch(newest, user, list(samples))
    return [row for row in rows if not row.withdrawn and row.analysis == (analysis or row.analysis)]


def negatives_of(user: User, sample: Sample, analysis: str) -> list[NegativeResult]:
    """All that was concluded and taken back, newest first."""

    def said(user: User, sample: int) -> QuerySet[NegativeResult]:
        return NegativeResult.objects.visible_to(user).filter(sample=sample).select_related("sample", "analyst")

    return [row for row in prepared.fetch(said, user, sample) if row.analysis == analysis]


def why_lapsed(user: User, negative: NegativeResult) -> str:
    """Nothing, while the sample's screenings are those that the analyst saw and no hit speaks against it."""
    now = registry.searches[negative.analysis].examine(user, negative.sample)
    if now is None or sorted(now.records) != sorted(negative.examined):
        return _("The sample's runs or screenings have changed since.")
    return " ".join(now.objections)


def standing_negatives(user: User, samples: Iterable[Any], analysis: str | None = None) -> list[NegativeResult]:
    return [row for row in newest_negatives(user, samples, analysis) if not why_lapsed(user, row)]
