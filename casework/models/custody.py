"""Who held an item, when and where."""

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.models.accounts import User
from casework.models.base import Gate, never_changed, open_to
from casework.models.cases import Case, Sample, Seizure
from casework.models.runs import EvidenceFile


class Item(models.Model):
    """A seizure, or a sample of it, as a thing with the laboratory's number on its label."""

    number = models.CharField(max_length=20, unique=True)
    seizure = models.ForeignKey(Seizure, models.PROTECT, related_name="items")
    sample = models.OneToOneField(Sample, models.PROTECT, null=True, blank=True, related_name="item")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        # A sample that is moved keeps its number and its chain.
        triggers = never_changed(apart_from=("seizure",))
        constraints = [
            models.UniqueConstraint(fields=["seizure"], condition=Q(sample=None), name="one_item_per_seizure")
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        if self.sample_id:
            return reverse("sample-custody", args=[self.sample_id])
        return reverse("seizure-custody", args=[self.seizure_id])

    @property
    def thing(self) -> Seizure | Sample:
        return self.sample or self.seizure

    @property
    def case(self) -> Case:
        return self.seizure.case

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "seizure__case")


class CustodyEntry(models.Model):
    """A correction is a new entry, which stands in the place of the one that it `corrects`."""

    class Kind(models.TextChoices):
        RECEIVED = "received", _("Received")
        TRANSFERRED = "transferred", _("Transferred")
        ACKNOWLEDGED = "acknowledged", _("Transfer acknowledged")
        SAMPLED = "sampled", _("Sampled")
        SEALED = "sealed", _("Sealed")
        STORED = "stored", _("Stored")
        RETURNED = "returned", _("Returned")
        DESTROYED = "destroyed", _("Destroyed")
        STRUCK = "struck", _("Struck out")
        REASSIGNED = "reassigned", _("Reassigned by an admin")

    item = models.ForeignKey(Item, models.PROTECT, related_name="entries", db_index=False)
    number = models.PositiveIntegerField(help_text="From 1 for each item.")
    kind = models.CharField(_("what happened"), max_length=20, choices=Kind)
    at = models.DateTimeField(_("when"), default=timezone.now)
    by = models.ForeignKey(User, models.PROTECT, related_name="+", help_text="Who did it.")
    place = models.CharField(_("where"), max_length=200, blank=True)
    seal = models.CharField(_("seal number"), max_length=100, blank=True)
    condition = models.CharField(_("condition"), max_length=300, blank=True)
    receiver = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    party = models.CharField(
        _("outside party"), max_length=200, blank=True, help_text=_("Who delivered it, took it back, or witnessed.")
    )
    note = models.TextField(_("note"), max_length=2000, blank=True)
    corrects = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="correction")
    reason = models.TextField(blank=True, help_text="Why it corrects another.")
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "custody entries"
        triggers = never_changed()
        constraints = [models.UniqueConstraint(fields=["item", "number"], name="one_entry_per_number")]

    def __str__(self) -> str:
        return f"{self.item}/{self.number}"

    def get_absolute_url(self) -> str:
        return self.item.get_absolute_url()

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "item__seizure__case")


class Attachment(models.Model):
    """A photograph or a form."""

    entry = models.ForeignKey(CustodyEntry, models.PROTECT, related_name="attachments")
    file = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=255)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return self.file_name

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "entry__item__seizure__case")
