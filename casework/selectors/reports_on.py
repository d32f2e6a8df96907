"""The reports that speak of some samples."""

from collections.abc import Collection

from django.db.models import BooleanField, Q, QuerySet
from django.db.models.expressions import RawSQL

from casework.models import Report

_COMPARES = f"""EXISTS (SELECT FROM jsonb_path_query({Report._meta.db_table}.comparisons, '$[*][*]') AS compared
    WHERE compared::bigint = ANY(%s::bigint[]))"""


def reports_on(samples: Collection[int]) -> QuerySet[Report]:
    """Not gated. It cannot be used as a subquery."""
    ids = list(samples)
    return Report.objects.filter(Q(samples__overlap=ids) | Q(RawSQL(_COMPARES, [ids], BooleanField())))
