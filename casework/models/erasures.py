"""How long a case is kept, and what stays once it is erased."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.models.accounts import User
from casework.models.base import ForAuditors, Gate, never_changed, never_deleted, open_to
from casework.models.cases import Case
from casework.models.jobs import Job


class Retention(models.Model):
    """A case's retention date, and its hold. Nothing is erased because a date has passed: the case is listed as due."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="retention")
    due_on = models.DateField(_("due for erasure on"), null=True, blank=True, db_index=True)
    held_at = models.DateTimeField(null=True, blank=True)
    held_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    hold_reason = models.TextField(blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["due_on", "id"]
        triggers = never_deleted()

    def __str__(self) -> str:
        return gettext("Retention of case no. %s") % self.case_id

    @property
    def is_due(self) -> bool:
        return bool(self.due_on and self.due_on <= timezone.localdate() and self.case.closed_at)

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "case")


class Erasure(models.Model):
    """It outlives its case, so it has only the case's id."""

    class State(models.TextChoices):
        ASKED = "asked", _("Awaits approval")
        APPROVED = "approved", _("Approved")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        ERASED = "erased", _("Erased")

    case_number = models.BigIntegerField(db_index=True)
    reason = models.TextField(_("ground"), max_length=2000)
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField(auto_now_add=True)
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    approved_at = models.DateTimeField(null=True, blank=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")
    erased_at = models.DateTimeField(null=True, blank=True)
    outcome = models.JSONField(default=dict, blank=True, help_text="The ids of merged cases, and how much went.")
    files_left = ArrayField(
        models.CharField(max_length=64), default=list, blank=True, help_text="Hashes of files yet to be deleted."
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()
        constraints = [
            models.CheckConstraint(condition=~Q(approved_by=models.F("asked_by")), name="erasure_takes_two_admins")
        ]

    def __str__(self) -> str:
        return gettext("Erasure %(number)s, of case no. %(case)s") % {"number": self.pk, "case": self.case_number}

    def get_absolute_url(self) -> str:
        return reverse("erasure", args=[self.pk])

    @property
    def state(self) -> State:
        if self.erased_at:
            return self.State.ERASED
        if self.withdrawn_at:
            return self.State.WITHDRAWN
        return self.State.APPROVED if self.approved_at else self.State.ASKED

    @property
    def status(self) -> str:
        """As a run's. One that awaits approval is queued, and one that was withdrawn has failed."""
        if self.withdrawn_at:
            return Job.State.FAILED
        return self.job.state if self.job else Job.State.QUEUED

    @property
    def error(self) -> str:
        return gettext("It was withdrawn.") if self.withdrawn_at else self.job.error if self.job else ""

    @staticmethod
    def visibility(user: User) -> Q:
        return Q() if user.can_administer else Q(pk__in=[])


class Redaction(ForAuditors):
    """An event that an erasure took out, or took words from. Its hashes carry the chain's proof across the gap."""

    erasure = models.ForeignKey(Erasure, models.PROTECT, related_name="+")
    event = models.BigIntegerField(db_index=True)
    found = models.CharField(max_length=64, help_text="The event's hash as the erasure found it.")
    left = models.CharField(max_length=64, blank=True, help_text="Its hash afterwards. Empty if it is gone.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Redaction of event {self.event}"
