"""Name a batch, write on it, and overrule its grouping.

Each acts on the members that the actor may change, and on no others. A refusal would tell of the rest.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.models import Sample, User
from casework.services import audit
from casework.services.permissions import require_access, require_analyst, require_officer, require_reason
from chemometrics.grouping.regrouping import LARGE, PARTNERS
from intelligence.lookups import among
from intelligence.models import Batch, Change, Decision, Membership, Pending
from intelligence.selectors.batches import names_of
from intelligence.services.grouping import regroup
from intelligence.services.moving import Move, hand_on, move, new_batches
from profiling.models import Profile
from profiling.models.profiles import searchable

Kind, State = Decision.Kind, Membership.State
LONGEST_NAME, LONGEST_NOTE = 100, 5000
AT_ONCE = 500


@transaction.atomic
def name_batch(*, actor: User, batch: Batch, name: str) -> Decision:
    """An empty name leaves just the number."""
    require_officer(actor)
    if len(name := " ".join(name.split())) > LONGEST_NAME:
        raise ValidationError({"name": _("A name has at most %d characters.") % LONGEST_NAME})
    before = {"name": names_of(actor, [batch.pk]).get(batch.pk, "")}
    return _record(actor, batch, Kind.NAMED, name, before=before, after={"name": name})


@transaction.atomic
def add_note(*, actor: User, batch: Batch, text: str) -> Decision:
    require_officer(actor)
    if not 0 < len(text := text.strip()) <= LONGEST_NOTE:
        raise ValidationError({"text": _("Write a note of up to %d characters.") % LONGEST_NOTE})
    return _record(actor, batch, Kind.NOTED, text)


@transaction.atomic
def confirm(*, actor: User, batch: Batch, reason: str, size: int | None = None) -> Decision:
    """Its members stay together whatever the scores say. `size` is how many the analyst was shown."""
    members = _begin(actor, batch)
    if size is not None and size != _rows(actor, batch).filter(state=State.MEMBER).count():
        raise ValidationError(_("The batch has changed since you opened it. Look at it again."))
    decision = _record(actor, batch, Kind.CONFIRMED, require_reason(reason))
    _settle(decision, batch.pk, dict.fromkeys(members, batch.pk))
    return decision


@transaction.atomic
def admit(*, actor: User, batch: Batch, samples: Iterable[Sample], reason: str) -> Decision:
    """Take in candidates, excluded samples or members of other batches. This confirms the batch as it then stands."""
    members, new = _begin(actor, batch), _chosen(actor, samples)
    profiles = Profile.objects.filter(searchable(), version__method=batch.method_id, sample__in=new)
    if lacking := set(new) - set(profiles.values_list("sample", flat=True)):
        raise ValidationError({"samples": _("%s has no standing profile of this batch's method.") % _named(lacking)})
    if inside := set(new) & set(members):
        raise ValidationError({"samples": _("%s is in the batch already.") % _named(inside)})
    places = Membership.objects.filter(method=batch.method_id, state=State.MEMBER, sample__in=new)
    old = dict(places.values_list("sample", "batch"))
    decision = _record(actor, batch, Kind.ADMITTED, require_reason(reason), also=new)
    _settle(decision, batch.pk, {**dict.fromkeys(members, batch.pk), **dict.fromkeys(new), **old})
    _review(batch.method_id, {batch.pk, *old.values()})
    return decision


@transaction.atomic
def exclude(*, actor: User, batch: Batch, samples: Iterable[Sample], reason: str) -> Decision:
    """Keep members or candidates out of the batch, and away from those who are in it now."""
    members, chosen = _begin(actor, batch), _chosen(actor, samples)
    listed = _rows(actor, batch).exclude(state=State.EXCLUDED).values_list("sample", flat=True)
    if strangers := set(chosen) - set(listed):
        raise ValidationError({"samples": _("%s is neither a member nor a candidate.") % _named(strangers)})
    if not (staying := [sample for sample in members if sample not in chosen][:LARGE]):
        raise ValidationError({"samples": _("Leave at least one member: the others are set apart from it.")})
    decision = _record(actor, batch, Kind.EXCLUDED, require_reason(reason))
    leaving = [Move(sample, batch.pk, None, Change.Cause.ANALYST) for sample in chosen if sample in members]
    move(batch.method_id, leaving, decision=decision)
    batch.memberships.filter(sample__in=chosen).delete()
    for earlier in batch.memberships.filter(state=State.EXCLUDED):
        earlier.partners = [sample for sample in earlier.partners if sample not in chosen] or staying
        earlier.save(update_fields=["partners"])
    out = {"batch": batch, "method_id": batch.method_id, "state": State.EXCLUDED, "partners": staying}
    Membership.objects.bulk_create(Membership(sample_id=sample, **out) for sample in chosen)
    _review(batch.method_id, {batch.pk}, chosen)
    return decision


@transaction.atomic
def merge(*, actor: User, batch: Batch, into: Batch, reason: str) -> Decision:
    """`into` keeps its number and name, and is confirmed."""
    if into == batch or into.method_id != batch.method_id:
        raise ValidationError({"into": _("Choose another batch of the same method.")})
    moving, staying = _begin(actor, batch), _begin(actor, into)
    decision = _record(actor, into, Kind.MERGED, require_reason(reason), other=batch)
    _settle(decision, into.pk, dict.fromkeys(staying, into.pk) | dict.fromkeys(moving, batch.pk), Change.Cause.MERGE)
    hand_on({batch.pk: into.pk})
    _review(batch.method_id, {batch.pk, into.pk})
    return decision


@transaction.atomic
def split(*, actor: User, batch: Batch, samples: Iterable[Sample], reason: str) -> Batch:
    """The samples become a new batch. Both parts are confirmed, and so stay apart."""
    members, chosen, reason = _begin(actor, batch), _chosen(actor, samples), require_reason(reason)
    if strangers := set(chosen) - set(members):
        raise ValidationError({"samples": _("%s is not a member.") % _named(strangers)})
    if min(len(chosen), len(members) - len(chosen)) < 2:
        raise ValidationError({"samples": _("Each part takes two samples or more. To take out one, exclude it.")})
    new = Batch.objects.get(pk=new_batches(batch.method_id, 1)[0])
    decision = _record(actor, batch, Kind.SPLIT, reason, other=new)
    _settle(decision, new.pk, dict.fromkeys(chosen, batch.pk), Change.Cause.SPLIT)
    _settle(decision, batch.pk, {sample: batch.pk for sample in members if sample not in chosen})
    _review(batch.method_id, {batch.pk, new.pk})
    return new


@transaction.atomic
def release(*, actor: User, batch: Batch, reason: str) -> Decision:
    """Lift the confirmations and exclusions."""
    require_analyst(actor)
    hold_until_commit(Lock.GROUPING)
    own = batch.memberships.filter(Membership.visibility(actor))
    overruled = own.filter(confirmed=True) | own.filter(state=State.EXCLUDED)
    if not (samples := list(overruled.values_list("sample", flat=True))):
        raise ValidationError(_("Nothing in this batch is confirmed or excluded."))
    decision = _record(actor, batch, Kind.RELEASED, require_reason(reason))
    freed = batch.memberships.filter(among("sample", samples))
    freed.filter(state=State.EXCLUDED).delete()
    freed.update(confirmed=False)
    _regroup_soon(batch.method_id, samples)
    return decision


def _rows(actor: User, batch: Batch) -> QuerySet[Membership]:
    return Membership.objects.visible_to(actor).filter(batch=batch)


def _begin(actor: User, batch: Batch) -> dict[int, None]:
    """The members, ordinary ones first. An auditor's sight of a restricted case gives no right to change it."""
    require_analyst(actor)
    hold_until_commit(Lock.GROUPING)
    own = batch.memberships.filter(Membership.visibility(actor), state=State.MEMBER)
    members = dict.fromkeys(
        own.order_by("sample__seizure__case__restricted", "sample_id").values_list("sample", flat=True)
    )
    if not members:
        raise ValidationError(_("%s has no members any more.") % batch)
    return members


def _chosen(actor: User, samples: Iterable[Sample]) -> dict[int, None]:
    rows = Sample.objects.filter(among("pk", {sample.pk for sample in samples})).select_related("seizure__case")
    if not (listed := sorted(rows, key=lambda sample: (sample.case.restricted, sample.pk))):
        raise ValidationError({"samples": _("Choose at least one sample.")})
    for case in {sample.case for sample in listed}:
        require_access(actor, case)
    return dict.fromkeys(sample.pk for sample in listed)


def _named(samples: Collection[int]) -> str:
    return str(Sample.objects.get(pk=min(samples)))


def _record(
    actor: User,
    batch: Batch,
    kind: str,
    text: str,
    *,
    other: Batch | None = None,
    also: Iterable[int] = (),
    **event: Any,
) -> Decision:
    """It cites every sample that the batch's page could show to the actor, its history included."""
    batches = [batch, other] if other else [batch]
    seen = set(also)
    for model in (Membership, Change):
        seen.update(model.objects.visible_to(actor).filter(batch__in=batches).values_list("sample", flat=True))
    decision = Decision(batch=batch, other=other, kind=kind, text=text, seen=sorted(seen), author=actor)
    decision.full_clean()
    decision.save()
    event = event or {"after": {"other": decision.other_id} if other else {}, "reason": text}
    audit.record(f"batch.{kind}", batch, actor=actor, private=True, **event)
    return decision


def _settle(decision: Decision, batch: int, origins: dict, cause: str = Change.Cause.ANALYST) -> None:
    """Confirm samples in a batch, each from the batch that it is in now."""
    company: Sequence[int] = list(origins)[: PARTNERS + 1]
    moves = [
        Move(sample, old, batch, cause, [other for other in company if other != sample][:PARTNERS])
        for sample, old in origins.items()
    ]
    move(decision.batch.method_id, moves, decision=decision)


def _review(method: int, batches: Collection[int], also: Iterable[int] = ()) -> None:
    """The rest of these batches, and their candidates, may have to follow. Very many are left to a worker."""
    rows = Membership.objects.filter(among("batch", batches)).order_by("batch_id", "state", "confirmed", "sample_id")
    samples = set(also)
    for _batch, own in groupby(rows.values_list("batch", "sample"), itemgetter(0)):
        samples.update(sample for _batch, sample in islice(own, LARGE))
    _regroup_soon(method, samples)


def _regroup_soon(method: int, samples: Collection[int]) -> None:
    if len(samples) <= AT_ONCE:
        regroup(method, samples)
    else:
        waiting = [Pending(method_id=method, sample_id=sample) for sample in samples]
        Pending.objects.bulk_create(waiting, batch_size=5000, ignore_conflicts=True)
