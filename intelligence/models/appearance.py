"""What a sample looks like."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from casework.models import EvidenceFile, Sample, User
from casework.models.base import Gate, never_changed, never_deleted, open_to


class Description(models.Model):
    FIELDS = ("logo", "colour", "shape", "packaging", "remarks")

    sample = models.OneToOneField(Sample, models.PROTECT, related_name="appearance")
    logo = models.CharField(_("logo"), max_length=100, blank=True, help_text=_("An imprint, a stamp or a brand."))
    colour = models.CharField(_("colour"), max_length=100, blank=True)
    shape = models.CharField(_("shape"), max_length=100, blank=True, help_text=_("Round, shield, block, crystals…"))
    packaging = models.CharField(_("packaging"), max_length=200, blank=True)
    remarks = models.CharField(_("remarks"), max_length=500, blank=True, help_text=_("Score line, coating, smell…"))

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()

    def __str__(self) -> str:
        return f"Description of {self.sample}"

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "sample__seizure__case")


class Photograph(models.Model):
    """`file` is kept byte for byte. Pages show copies that hold pixels alone, and no position or camera."""

    sample = models.ForeignKey(Sample, models.PROTECT, related_name="photographs")
    file = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=255)
    picture = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    thumbnail = models.ForeignKey(EvidenceFile, models.PROTECT, related_name="+")
    caption = models.CharField(_("caption"), max_length=200, blank=True)
    added_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        triggers = never_changed(apart_from=("withdrawn_at",))

    def __str__(self) -> str:
        return self.caption or self.file_name

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "sample__seizure__case")
