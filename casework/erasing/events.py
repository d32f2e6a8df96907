"""The events that an erasure takes, and those that it only takes words from."""

from collections.abc import Iterator

from django.db.models.functions import Coalesce

from casework.erasing.names import ERASED
from casework.erasing.reach import Reach, events_about, naming_any
from casework.models import AuditEvent, CarriedEvent, Case, Report
from casework.trail.erasing import blocks

MAY_NAME_ANY_CASE = ("job.failed", "user.work_handed_over")


def take_events(reach: Reach) -> None:
    """Call it last, when all other rows are known."""
    for model in [model for model in reach.rows if model is not AuditEvent]:
        for block in blocks(reach.ids(model)):
            reach.take(AuditEvent, events_about(model, block).values_list("id", flat=True))
    # They were written in another case, about something that has come here since.
    carried = CarriedEvent.objects.filter(pk__in=reach.ids(CarriedEvent))
    reach.take(AuditEvent, carried.values_list("event", flat=True))
    reach.take(AuditEvent, list(_sort_out(reach)))
    reach.scrub_events(AuditEvent.objects.filter(action__in=MAY_NAME_ANY_CASE))
    _blank_searches(reach)


def _sort_out(reach: Reach) -> Iterator[int]:
    """Of the events that name the case, those about a record that has left it go on in that record's case."""
    named = AuditEvent.objects.filter(naming_any(reach.cases))
    carried = CarriedEvent.objects.filter(event__in=named.values("pk"))
    homes = dict(carried.values_list("event", Coalesce("seizure__case", "sample__seizure__case")))
    merged = dict(Case.objects.filter(pk__in=reach.cases).values_list("id", "merged_into"))
    kept = []
    for event in named.defer("before", "after").iterator():
        if event.pk in reach.rows[AuditEvent]:
            continue
        changes: dict[str, object] = {}
        if event.case_id in merged:
            home = homes.get(event.pk) or merged[event.case_id]
            if home is None and event.object_type == Report._meta.label_lower:
                home = Report.objects.filter(pk=event.object_id).values_list("case", flat=True).first()
            if home is None or home in merged:
                yield event.pk
                continue
            # What was written under a restriction is not laid open. A merged case had the access of its heir.
            changes = {"case": home, "private": event.private or (reach.restricted and home != merged[event.case_id])}
        if event.other_case_id in merged:
            changes["other_case"] = None
        # The reason for a move is about both cases.
        if event.other_case_id and event.reason:
            changes["reason"] = ERASED
        reach.event_changes[event.pk] |= changes
        kept.append(event.pk)
    for block in blocks(kept):
        reach.scrub_events(AuditEvent.objects.filter(pk__in=block))


def _blank_searches(reach: Reach) -> None:
    """Who searched, and when, stays on record."""
    telling: dict[str, bool] = {}
    searches = AuditEvent.objects.filter(action="user.searched").order_by()
    for pk, after in searches.values_list("id", "after").iterator():
        terms = after.get("terms", {})
        for term in set(terms.values()) - telling.keys():
            telling[term] = reach.names.found_only_by(term) or reach.names.are_in(term, loosely=True)
        if any(telling[term] for term in terms.values()):
            blanked = {name: ERASED if telling[term] else term for name, term in terms.items()}
            reach.event_changes[pk]["after"] = after | {"terms": blanked}
