"""An item's chain of custody, read from its entries."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db.models import Exists, OuterRef, Prefetch, QuerySet, prefetch_related_objects
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.models import Attachment, CustodyEntry, Item, Sample, Seizure, User

Kind = CustodyEntry.Kind
HANDING = (Kind.TRANSFERRED, Kind.REASSIGNED)


@dataclass
class Custody:
    """`standing` is what happened, in order, with corrections in the place of what they correct."""

    item: Item
    """Unsaved, and without a number, until it gets its first entry or its label."""
    entries: list[CustodyEntry] = field(default_factory=list)
    standing: list[CustodyEntry] = field(default_factory=list)
    holder: User | None = None
    seal: str = ""
    gaps: list[str] = field(default_factory=list)

    @property
    def last(self) -> CustodyEntry | None:
        return self.standing[-1] if self.standing else None

    @property
    def awaited(self) -> User | None:
        """Who has yet to acknowledge a transfer."""
        return self.last.receiver if self.last and self.last.kind in HANDING else None

    @property
    def receipt(self) -> CustodyEntry | None:
        return self.standing[0] if self.standing else None

    @property
    def corrected(self) -> set[int]:
        return {entry.corrects_id for entry in self.entries if entry.corrects_id}

    @property
    def in_words(self) -> str:
        if self.last is None:
            return _("No custody is recorded.")
        sentences = {
            Kind.TRANSFERRED: _("Handed by %(by)s to %(receiver)s, who has not acknowledged it yet."),
            Kind.REASSIGNED: _("Reassigned to %(receiver)s, who has not acknowledged it yet."),
            Kind.STORED: _("In storage, put there by %(by)s."),
            Kind.RETURNED: _("Returned to %(party)s."),
            Kind.DESTROYED: _("Destroyed."),
        }
        sentence = sentences.get(Kind(self.last.kind), _("Held by %(by)s."))
        return sentence % {"by": self.last.by, "receiver": self.last.receiver, "party": self.last.party}

    def open_to(self, user: User) -> list[str]:
        """What this person can record next. Anyone can take an item in: the chain shows how they came by it."""
        if self.last is None:
            return [Kind.RECEIVED, *([Kind.SAMPLED] if self.item.sample_id else [])]
        if self.last.kind == Kind.DESTROYED:
            return []
        if self.awaited:
            return [Kind.ACKNOWLEDGED if user == self.awaited else Kind.RECEIVED]
        if user != self.holder:
            return [Kind.RECEIVED]
        return [Kind.TRANSFERRED, Kind.SAMPLED, Kind.SEALED, Kind.STORED, Kind.RETURNED, Kind.DESTROYED]

    def follow(self, entry: CustodyEntry) -> None:
        last, named = self.last, {"number": entry.number, "by": entry.by}
        not_handed_over = entry.kind == Kind.RECEIVED and self.holder is not None and self.holder != entry.by
        if entry.kind == Kind.REASSIGNED:
            self.gaps.append(_("Entry %(number)s: its holder had left, and did not hand it over in person.") % named)
        elif entry.kind not in self.open_to(entry.by) or not_handed_over:
            self.gaps.append(_("Entry %(number)s: no entry shows the item being handed to %(by)s.") % named)
        if last and entry.at < last.at:
            self.gaps.append(_("Entry %(number)s is dated before the one that it follows.") % named)
        if entry.seal and self.seal and entry.seal != self.seal and entry.kind not in (Kind.SEALED, Kind.SAMPLED):
            seals = {"seal": entry.seal, "last": self.seal}
            self.gaps.append(_("Entry %(number)s gives seal %(seal)s, where the last was %(last)s.") % (named | seals))
        self.seal = entry.seal if entry.kind == Kind.SAMPLED else entry.seal or self.seal
        let_go = (Kind.STORED, Kind.RETURNED, Kind.DESTROYED, Kind.REASSIGNED)
        self.holder = None if entry.kind in let_go else entry.by
        self.standing.append(entry)


def _custody(item: Item) -> Custody:
    custody = Custody(item, list(item.entries.all()), seal="" if item.sample_id else item.seizure.seal)
    corrections = {entry.corrects_id: entry for entry in custody.entries if entry.corrects_id}
    for entry in (entry for entry in custody.entries if not entry.corrects_id):
        while entry.pk in corrections:
            entry = corrections[entry.pk]
        if entry.kind != Kind.STRUCK:
            custody.follow(entry)
    return custody


def custodies(items: QuerySet[Item]) -> list[Custody]:
    return _with_entries(list(items.select_related("seizure__case", "sample")))


def _with_entries(items: list[Item]) -> list[Custody]:
    if not items:
        return []
    entries = CustodyEntry.objects.select_related("by", "receiver", "recorded_by", "corrects")
    attachments = Prefetch("attachments", Attachment.objects.select_related("file"))
    prefetch_related_objects(items, Prefetch("entries", entries.prefetch_related(attachments)))
    return [_custody(item) for item in items]


def unnumbered(thing: Seizure | Sample) -> Item:
    return Item(seizure=thing.seizure, sample=thing) if isinstance(thing, Sample) else Item(seizure=thing)


def custody_of(thing: Seizure | Sample) -> Custody:
    """Not gated: the caller has the seizure or the sample."""

    def own(seizure: int, sample: int | None) -> QuerySet[Item]:
        return Item.objects.filter(seizure=seizure, sample=sample).select_related("seizure__case", "sample")

    item = unnumbered(thing)
    found = _with_entries(prepared.fetch(own, item.seizure_id, item.sample_id))
    return found[0] if found else Custody(item, seal="" if item.sample_id else item.seizure.seal)


def awaiting(user: User) -> Iterable[Custody]:
    """Items that were handed to this person, who has not acknowledged them."""
    return [custody for custody in _with_entries(prepared.fetch(_handed_to, user)) if custody.awaited == user]


def _handed_to(user: User) -> QuerySet[Item]:
    taken = CustodyEntry.objects.filter(
        item=OuterRef("item"), number__gt=OuterRef("number"), corrects=None, correction=None
    )
    transfers = CustodyEntry.objects.filter(~Exists(taken), receiver=user, correction=None)
    items = Item.objects.visible_to(user).filter(pk__in=transfers.values("item"))
    return items.select_related("seizure__case", "sample")
