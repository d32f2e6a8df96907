"""Record who searched, and who looked into a restricted case."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta

from django.db import models
from django.utils import timezone

from casework.models import AuditEvent, Case, User
from casework.models.paths import LONGEST_PATH as LONGEST_PATH
from casework.models.paths import paths_to
from casework.services import audit

SAME_LOOK = timedelta(minutes=5)
"""Opening the same address again within this time is not logged again."""


def record_search(*, actor: User, address: str, terms: Mapping[str, str]) -> None:
    """Only its author and auditors see it, since the words may be those of a restricted case."""
    kept = {name[:50].replace("\x00", ""): value[:200].replace("\x00", "") for name, value in list(terms.items())[:20]}
    audit.record("user.searched", actor, actor=actor, private=True, after={"address": address, "terms": kept})


def record_views(*, actor: User, address: str, records: Iterable[tuple[type[models.Model], int]]) -> None:
    by_model = defaultdict(set)
    for model, pk in records:
        if paths_to(model, Case):
            by_model[model].add(pk)
    restricted = Case.objects.filter(restricted=True) if actor.can_audit else actor.cases.filter(restricted=True)
    if not by_model or not restricted.exists():
        return
    first, *others = (
        restricted.filter(pk__in=model._base_manager.filter(pk__in=ids).values(path)).order_by()
        for model, ids in by_model.items()
        for path in paths_to(model, Case)
    )
    cases = list(first.union(*others))
    if not cases:
        return
    recent = AuditEvent.objects.filter(
        action="case.viewed", user=actor, case__in=cases, at__gt=timezone.now() - SAME_LOOK, after__address=address
    )
    logged = set(recent.values_list("case", flat=True))
    new = [case for case in cases if case.pk not in logged]
    audit.append([audit.event("case.viewed", case, actor=actor, case=case, after={"address": address}) for case in new])
