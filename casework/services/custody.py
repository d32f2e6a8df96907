"""Record and correct what happens to an item."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files import File
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.files import evidence
from casework.models import Attachment, CustodyEntry, Item, Sample, Seizure, User
from casework.selectors.custody import HANDING, Custody, custody_of, unnumbered
from casework.services import audit
from casework.services.numbers import next_number
from casework.services.permissions import require_access, require_admin, require_officer, require_reason

Kind = CustodyEntry.Kind
DETAILS = ("at", "place", "seal", "condition", "receiver", "party", "note")
CLOCK_GRACE = timedelta(minutes=5)
MOST_ATTACHMENTS = 20


@transaction.atomic
def number_items(*, actor: User, seizure: Seizure) -> list[Item]:
    """Give the seizure and each of its samples a number for its label, if it has none."""
    require_officer(actor, seizure.case)
    hold_until_commit(Lock.CUSTODY, seizure.pk)
    things: list[Seizure | Sample] = [seizure, *seizure.samples.filter(voided_at=None).order_by("id")]
    return [_numbered(actor, thing) for thing in things]


@transaction.atomic
def record_custody(
    *,
    actor: User,
    thing: Seizure | Sample,
    kind: str,
    at: datetime | None = None,
    taken: Sequence[Sample] = (),
    files: Sequence[File] = (),
    **details: Any,
) -> CustodyEntry:
    """Record what the actor did with a seizure or a sample. Samples `taken` from it start their own custody."""
    custody = _take_turn(actor, thing)
    if kind not in custody.open_to(actor):
        raise ValidationError({"kind": _("You cannot record that now. %s") % custody.in_words})
    at = at or timezone.now()
    if custody.last and at < custody.last.at:
        if at < custody.last.at.replace(second=0, microsecond=0):
            raise ValidationError({"at": _("That is before the last entry. If that one is wrong, correct it.")})
        # The form gives whole minutes.
        at = custody.last.at
    entry = CustodyEntry(item=_numbered(actor, thing), kind=kind, at=at, by=actor, **details)
    if taken:
        if kind != Kind.SAMPLED or any(sample.seizure != thing for sample in taken):
            raise ValidationError({"taken": _("Samples are taken from their own seizure, in an entry for sampling.")})
        entry.note = " ".join([_("Taken: %s.") % ", ".join(map(str, taken)), entry.note]).strip()[:2000]
    _add(actor, custody, entry, files)
    for sample in taken:
        if custody_of(sample).standing:
            raise ValidationError({"taken": _("%s has its own custody already.") % sample})
        note = _("Taken from item %s.") % entry.item
        record_custody(actor=actor, thing=sample, kind=Kind.SAMPLED, at=at, place=entry.place, note=note)
    return entry


@transaction.atomic
def correct_custody(
    *, actor: User, entry: CustodyEntry, reason: str, strike: bool = False, files: Sequence[File] = (), **details: Any
) -> CustodyEntry:
    """A new entry with the right details, or one that strikes out what never happened. The old one stays in view."""
    custody = _take_turn(actor, entry.item.thing)
    if entry not in custody.standing:
        raise ValidationError(_("This entry no longer stands. Correct its newest correction."))
    if entry.kind == Kind.ACKNOWLEDGED and actor != entry.by:
        raise PermissionDenied(_("Only whoever acknowledged a transfer may correct the acknowledgement."))
    kept = {name: getattr(entry, name) for name in DETAILS}
    correction = CustodyEntry(
        item=entry.item,
        kind=Kind.STRUCK if strike else entry.kind,
        by=entry.by,
        corrects=entry,
        reason=require_reason(reason),
        **({"at": entry.at} if strike else kept | details),
    )
    _add(actor, custody, correction, files)
    return correction


def reassign_item(*, actor: User, item: Item, receiver: User, reason: str) -> CustodyEntry:
    """An admin names who takes over what a leaver held. The receiver acknowledges it, and the chain shows the gap."""
    require_admin(actor)
    require_access(receiver, item.case)
    hold_until_commit(Lock.CUSTODY, item.seizure_id)
    custody = custody_of(item.thing)
    entry = CustodyEntry(item=item, kind=Kind.REASSIGNED, by=actor, receiver=receiver, note=reason[:2000])
    entry.number, entry.recorded_by = len(custody.entries) + 1, actor
    audit.create("custody.reassigned", entry, actor=actor, case=item.case, reason=reason)
    return entry


def _take_turn(actor: User, thing: Seizure | Sample) -> Custody:
    seizure = unnumbered(thing).seizure
    require_officer(actor, seizure.case)
    hold_until_commit(Lock.CUSTODY, seizure.pk)
    return custody_of(thing)


def _numbered(actor: User, thing: Seizure | Sample) -> Item:
    item = unnumbered(thing)
    if known := Item.objects.filter(seizure=item.seizure, sample=item.sample).first():
        return known
    item.number = next_number("E", 6)
    audit.create("custody.item_numbered", item, actor=actor, case=item.case)
    return item


def _add(actor: User, custody: Custody, entry: CustodyEntry, files: Sequence[File]) -> None:
    case = entry.item.case
    if entry.at > timezone.now() + CLOCK_GRACE:
        raise ValidationError({"at": _("That is in the future.")})
    if entry.kind == Kind.SEALED and not entry.seal:
        raise ValidationError({"seal": _("Give the new seal's number.")})
    if entry.kind == Kind.RETURNED and not entry.party:
        raise ValidationError({"party": _("Say to whom it was returned.")})
    if len(files) > MOST_ATTACHMENTS:
        raise ValidationError({"files": _("An entry takes up to %s files.") % MOST_ATTACHMENTS})
    _check_receiver(entry)
    entry.number, entry.recorded_by = len(custody.entries) + 1, actor
    action = "custody.corrected" if entry.corrects else f"custody.{entry.kind}"
    before = (
        {name: value for name, value in audit.snapshot(entry.corrects).items() if name in DETAILS}
        if entry.corrects
        else {}
    )
    audit.create(action, entry, actor=actor, case=case, before=before, reason=entry.reason)
    for file in files:
        attachment = Attachment(entry=entry, file=evidence.store(file), file_name=evidence.clean_name(file.name))
        attachment.save()
        after = {"entry": str(entry), "sha256": attachment.file.sha256}
        audit.record("custody.file_attached", attachment, actor=actor, case=case, after=after)


def _check_receiver(entry: CustodyEntry) -> None:
    receiver = entry.receiver
    if (entry.kind in HANDING) != (receiver is not None):
        raise ValidationError({"receiver": _("A transfer names its receiver, and no other entry has one.")})
    if receiver is None or (entry.corrects and entry.corrects.receiver == receiver):
        return
    if receiver == entry.by:
        raise ValidationError({"receiver": _("An item cannot be transferred to the person who holds it.")})
    try:
        require_officer(receiver, entry.item.case)
    except PermissionDenied:
        problem = _("%s could not acknowledge it: that takes an officer or analyst with access to the case.")
        raise ValidationError({"receiver": problem % receiver}) from None
