"""Record who searched, and who looked into a restricted case."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta

from django.db import models
from django.db.models import Q
from django.utils import timezone

from casework.database import prepared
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
    if not by_model or not prepared.exists(_restricted, actor):
        return
    # In one order, so that a page needs few statements.
    kinds = tuple(sorted(by_model, key=lambda model: model._meta.label))
    if not (cases := prepared.fetch(_restricted_of, actor, kinds, *(by_model[model] for model in kinds))):
        return
    recent = AuditEvent.objects.filter(
        action="case.viewed", user=actor, case__in=cases, at__gt=timezone.now() - SAME_LOOK, after__address=address
    )
    logged = set(recent.values_list("case", flat=True))
    new = [case for case in cases if case.pk not in logged]
    audit.append([audit.event("case.viewed", case, actor=actor, case=case, after={"address": address}) for case in new])


def _restricted(user: User) -> models.QuerySet[Case]:
    return Case.objects.filter(restricted=True, **({} if user.can_audit else {"team": user.pk}))


def _restricted_of(user: User, kinds: Sequence[type[models.Model]], *ids: list[int]) -> models.QuerySet[Case]:
    reached = (
        Q(pk__in=model._base_manager.filter(pk__in=own).order_by().values(path))
        for model, own in zip(kinds, ids, strict=True)
        for path in paths_to(model, Case)
    )
    return _restricted(user).filter(Q(*reached, _connector=Q.OR))
