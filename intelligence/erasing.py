"""What an erasure must know of batches: they regroup without its samples, and what was said of those goes."""

from collections import defaultdict

from casework.database.locks import Lock, hold_until_commit
from casework.erasing.names import ERASED
from casework.erasing.reach import Reach, events_about
from casework.models import Sample
from intelligence.lookups import among
from intelligence.models import Batch, Decision, Follow, Membership
from intelligence.services.grouping import regroup


def erase(reach: Reach) -> None:
    hold_until_commit(Lock.GROUPING)
    _regroup(reach.ids(Sample))
    _blank_decisions(reach)


def _regroup(gone: list[int]) -> None:
    """Their profiles are withdrawn by now."""
    own, erased = Membership.objects.filter(among("sample", gone)), set(gone)
    batches = set(own.values_list("batch", flat=True))
    beside = Membership.objects.filter(among("batch", batches), partners__overlap=gone)
    touched = defaultdict(set)
    for method, sample in (*own.values_list("method", "sample"), *beside.values_list("method", "sample")):
        touched[method].add(sample)
    for method, samples in sorted(touched.items()):
        regroup(method, samples)
    for row in beside.all():
        # A place that an analyst gave beside erased samples alone would be seen by nobody.
        others = row.batch.memberships.filter(state=Membership.State.MEMBER).exclude(sample__in=[*gone, row.sample_id])
        staying = [pk for pk in row.partners if pk not in erased] or list(others.values_list("sample", flat=True)[:1])
        if staying:
            Membership.objects.filter(pk=row.pk).update(partners=staying)
        else:
            row.delete()
    for follow in Follow.objects.filter(known__overlap=gone):
        follow.known = [pk for pk in follow.known if pk not in erased]
        follow.save(update_fields=["known"])


def _blank_decisions(reach: Reach) -> None:
    """Words go if they name the case, if only its samples were in view, or if its restriction kept them from others."""
    gone = reach.rows[Sample]
    for decision in Decision.objects.filter(seen__overlap=sorted(gone)).exclude(text=""):
        if reach.restricted or gone.issuperset(decision.seen) or reach.names.are_in(decision.text, loosely=True):
            blank = "" if decision.kind == Decision.Kind.NAMED else ERASED
            reach.rewrite(Decision.objects.filter(pk=decision.pk), text=blank)
            events = events_about(Batch, [decision.batch_id])
            for event in events.filter(reason=decision.text).values_list("id", flat=True):
                reach.event_changes[event]["reason"] = ERASED
            for side in ("before", "after"):
                for event in events.filter(**{f"{side}__name": decision.text}).values_list("id", flat=True):
                    reach.event_changes[event][side] = {"name": ERASED}
