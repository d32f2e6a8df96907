"""Batches, who is in them, and how that came about.

A batch has no name, size or date of its own, since each reader sees another part of it. A sample shows in a batch only
beside one of its `partners`: what hangs on a restricted sample alone would give that sample away.
"""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.models import Sample, User
from casework.models.addresses import address
from casework.models.base import Gate, never_changed
from intelligence.models.gate import sees, sees_all, sees_any
from profiling.models import Method


class Batch(models.Model):
    """Its number is drawn at random, so that no gap betrays a batch that the reader may not see."""

    id = models.BigIntegerField(primary_key=True)
    method = models.ForeignKey(Method, models.PROTECT, related_name="+")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "batches"
        triggers = never_changed()

    def __str__(self) -> str:
        return gettext("Batch %d") % self.pk

    def get_absolute_url(self) -> str:
        return address("batch-record", self.pk)

    @staticmethod
    def visibility(user: User) -> Q:
        now = Membership.objects.visible_to(user).filter(batch=OuterRef("pk"), state=Membership.State.MEMBER)
        return Q(Exists(now)) | Q(Exists(Change.objects.visible_to(user).filter(batch=OuterRef("pk"))))


class Membership(models.Model):
    """Where a sample stands today. It is not sealed: the changes and decisions that it follows from are."""

    class State(models.TextChoices):
        MEMBER = "member", _("Member")
        CANDIDATE = "candidate", _("Candidate")
        EXCLUDED = "excluded", _("Excluded")

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="memberships", db_index=False)
    sample = models.ForeignKey(Sample, models.PROTECT, related_name="memberships", db_index=False)
    method = models.ForeignKey(Method, models.PROTECT, related_name="+", db_index=False)
    state = models.CharField(max_length=10, choices=State)
    confirmed = models.BooleanField(default=False)
    partners = ArrayField(
        models.BigIntegerField(),
        help_text="Members that it is linked to, or that an analyst set it with or apart from.",
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["sample_id"]
        indexes = [models.Index(fields=["sample"])]
        constraints = [
            models.UniqueConstraint(fields=["batch", "sample"], name="one_place_in_a_batch"),
            models.UniqueConstraint(fields=["sample", "method"], condition=Q(state="member"), name="in_one_batch"),
        ]

    def __str__(self) -> str:
        return f"Sample {self.sample_id} and batch {self.batch_id}"

    @staticmethod
    def visibility(user: User) -> Q:
        return sees(user, "sample") & sees_any(user, "partners")


class Decision(models.Model):
    """What somebody said of a batch. Its words may speak of any sample that they saw, so it takes access to all."""

    class Kind(models.TextChoices):
        NAMED = "named", _("Named")
        NOTED = "noted", _("Note")
        CONFIRMED = "confirmed", _("Confirmed")
        ADMITTED = "admitted", _("Admitted samples")
        EXCLUDED = "excluded", _("Excluded samples")
        MERGED = "merged", _("Merged")
        SPLIT = "split", _("Split")
        RELEASED = "released", _("Handed back to the automatic grouping")

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="decisions")
    other = models.ForeignKey(Batch, models.PROTECT, null=True, blank=True, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField(blank=True, help_text="The name, the note or the reason.")
    seen = ArrayField(models.BigIntegerField(), help_text="The samples that its author saw.")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Batch {self.batch_id} {self.kind}"

    @staticmethod
    def visibility(user: User) -> Q:
        return sees_all(user, "seen")


class Change(models.Model):
    """A sample joined a batch, or left it. `other` is the batch that it came from, or went to."""

    class Cause(models.TextChoices):
        FIT = "fit"
        MERGE = "merge"
        SPLIT = "split"
        DOUBT = "doubt"
        ALONE = "alone"
        WITHDRAWN = "withdrawn"
        ANALYST = "analyst"

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="changes", db_index=False)
    sample = models.ForeignKey(Sample, models.PROTECT, related_name="+")
    joined = models.BooleanField()
    cause = models.CharField(max_length=10, choices=Cause)
    rescored = models.BooleanField(default=False, help_text="It followed from a new scoring of the method.")
    other = models.ForeignKey(Batch, models.PROTECT, null=True, blank=True, related_name="+", db_index=False)
    decision = models.ForeignKey(Decision, models.PROTECT, null=True, blank=True, related_name="+", db_index=False)
    partners = ArrayField(models.BigIntegerField())
    at = models.DateTimeField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        indexes = [models.Index(fields=["batch", "sample"])]

    def __str__(self) -> str:
        return f"Sample {self.sample_id} {'joined' if self.joined else 'left'} batch {self.batch_id}"

    @staticmethod
    def visibility(user: User) -> Q:
        return sees(user, "sample") & sees_any(user, "partners")


class Follow(models.Model):
    """Whoever follows a batch is told of the members that they can see and do not yet know."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="follows")
    known = ArrayField(models.BigIntegerField())
    emailed = ArrayField(models.BigIntegerField(), default=list)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["user", "batch"], name="one_follow_per_batch")]

    def __str__(self) -> str:
        return f"Follower of batch {self.batch_id}"

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(Exists(Batch.objects.visible_to(user).filter(pk=OuterRef("batch"))), user=user)
