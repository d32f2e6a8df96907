"""A batch's history, as if the samples that the reader may not see had never been."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Greatest
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.database.listing import records
from casework.models import Sample, User
from intelligence.models import Batch, Change, Decision
from intelligence.selectors.batches import members_for

Cause = Change.Cause


@dataclass(frozen=True)
class Event:
    at: datetime
    joined: bool
    cause: str
    rescored: bool
    other: int | None
    decision: Decision | None
    samples: list[Sample]

    @property
    def why(self) -> str:
        words = {
            (True, Cause.FIT): _("Fits the batch as a whole"),
            (False, Cause.FIT): _("Fits another batch better") if self.other else _("No longer fits the batch"),
            (True, Cause.MERGE): _("Two batches were merged"),
            (False, Cause.MERGE): _("Two batches were merged"),
            (True, Cause.SPLIT): _("A batch was split"),
            (False, Cause.SPLIT): _("A batch was split"),
            (False, Cause.DOUBT): _("Became doubtful, and is a candidate"),
            (False, Cause.ALONE): _("No other member was left"),
            (False, Cause.WITHDRAWN): _("Voided, or its profile was rejected or withdrawn"),
        }
        said = words.get((self.joined, Cause(self.cause)), _("An analyst's decision"))
        return _("%s, under a new scoring") % said if self.rescored else said


def changes_for(user: User, batch: Batch) -> QuerySet[Change]:
    """Newest first, each with `shown_at`. Who was there before the reader could see two members joins only then."""
    return _changes(user, batch.pk, _opening(user, batch))


def newest_changes(user: User, batch: Batch, most: int) -> list[Change]:
    return prepared.Rows(_changes, user, batch, _opening(user, batch))[:most]


def _opening(user: User, batch: Batch) -> int:
    """The change at which the reader's history begins. Within `_changes`, PostgreSQL would seek it for every row."""
    return next(iter(prepared.fetch(_first_seen, user, batch) or prepared.fetch(_last_told, user, batch)), 0)


def _first_seen(user: User, batch: int) -> QuerySet[Change, int]:
    return Change.objects.visible_to(user).filter(batch=batch).order_by("at").values_list("pk", flat=True)[:1]


def _last_told(user: User, batch: int) -> QuerySet[Change, int]:
    return _told(user, batch).order_by("-at").values_list("pk", flat=True)[:1]


def _told(user: User, batch: int) -> QuerySet[Change]:
    """Every change of the samples that the reader has seen in the batch."""
    seen, members = (rows.filter(batch=batch) for rows in (Change.objects.visible_to(user), members_for(user)))
    own = Change.objects.filter(batch=batch)
    return own.filter(Q(sample__in=seen.values("sample")) | Q(sample__in=members.values("sample")))


def _changes(user: User, batch: int, opening: int) -> QuerySet[Change]:
    rows: Any = _told(user, batch)
    own, since = Change.objects.filter(batch=batch), Subquery(Change.objects.filter(pk=opening).values("at"))
    undone = own.filter(sample=OuterRef("sample"), pk__gt=OuterRef("pk"), at__lte=since)
    rows = rows.filter(Q(at__gte=since) | Q(~Exists(undone), joined=True))
    rows = rows.annotate(shown_at=Greatest(F("at"), since)).select_related("sample__seizure__case")
    return rows.order_by("-shown_at", "joined", "sample_id")


def events(user: User, changes: Sequence[Change]) -> list[Event]:
    """Changes that were made together, as one. A batch or a decision behind the gate is passed over in silence."""
    others, decided = ({getattr(one, name) for one in changes} - {None} for name in ("other_id", "decision_id"))
    batches = set(prepared.fetch(_known, user, others, [one.sample_id for one in changes])) if others else set()
    decisions = {one.pk: one for one in records(_said, user, list(decided))}

    def told(change: Change) -> tuple:
        at, other = vars(change)["shown_at"], change.other_id if change.other_id in batches else None
        if at != change.at:
            return at, True, Cause.FIT, False, None, None
        cause = change.cause
        if other is None and cause in (Cause.MERGE, Cause.SPLIT):
            cause = Cause.ANALYST if change.decision_id else Cause.FIT
        return at, change.joined, cause, change.rescored, other, decisions.get(change.decision_id)

    return [Event(*key, [one.sample for one in alike]) for key, alike in groupby(changes, told)]  # type: ignore[call-arg]


def _known(user: User, batches: list[int], samples: list[int]) -> QuerySet[Batch, int]:
    changes = Change.objects.visible_to(user).filter(batch=OuterRef("pk"), sample__in=samples)
    return Batch.objects.filter(Exists(changes), pk__in=batches).values_list("id", flat=True)


def _said(user: User) -> QuerySet[Decision]:
    return Decision.objects.visible_to(user).select_related("author").defer("seen")
