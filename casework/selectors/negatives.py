"""Negative results, and whether they still stand."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from casework import registry
from casework.models import NegativeResult, User


def newest_negatives(user: User, samples: Iterable[Any], analysis: str | None = None) -> list[NegativeResult]:
    """For each of these samples and each analysis, the newest, unless it was taken back."""
    rows = NegativeResult.objects.visible_to(user).filter(sample__in=samples).select_related("sample", "analyst")
    rows = rows.filter(analysis=analysis) if analysis else rows
    newest = rows.order_by("sample_id", "analysis", "-id").distinct("sample_id", "analysis")
    return [row for row in newest if not row.withdrawn]


def why_lapsed(user: User, negative: NegativeResult) -> str:
    """Nothing, while the sample's screenings are those that the analyst saw and no hit speaks against it."""
    now = registry.searches[negative.analysis].examine(user, negative.sample)
    if now is None or sorted(now.records) != sorted(negative.examined):
        return _("The sample's runs or screenings have changed since.")
    return " ".join(now.objections)


def standing_negatives(user: User, samples: Iterable[Any], analysis: str | None = None) -> list[NegativeResult]:
    return [row for row in newest_negatives(user, samples, analysis) if not why_lapsed(user, row)]
