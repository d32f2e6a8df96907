"""What an officer asks the laboratory to find out."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.models.accounts import User
from casework.models.addresses import address
from casework.models.base import Gate, never_deleted, open_to
from casework.models.cases import Case, Seizure
from casework.models.reports import Report


class Ask(models.TextChoices):
    IDENTITY = "identity", _("What it is")
    PURITY = "purity", _("How pure it is")
    LINKS = "links", _("Whether it is linked to other seizures")
    COMPARISON = "comparison", _("A comparison with named seizures")


class AnalysisRequest(models.Model):
    """Its state is not stored: `casework.selectors.requests` reads it from the runs and the reports."""

    class Priority(models.TextChoices):
        ROUTINE = "routine", _("Routine")
        HIGH = "high", _("High")
        URGENT = "urgent", _("Urgent")

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        IN_ANALYSIS = "in analysis", _("In analysis")
        IN_REVIEW = "in review", _("In review")
        REPORTED = "reported", _("Reported")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    OPEN = (State.WAITING, State.IN_ANALYSIS, State.IN_REVIEW)

    seizure = models.ForeignKey(Seizure, models.PROTECT, related_name="requests")
    asks = ArrayField(models.CharField(max_length=20, choices=Ask), default=list, blank=True)
    question = models.TextField(_("question"), max_length=1000, blank=True, help_text=_("In your own words."))
    compare_with = ArrayField(models.BigIntegerField(), default=list, blank=True, help_text="Ids of seizures.")
    priority = models.CharField(_("priority"), max_length=10, choices=Priority, default=Priority.ROUTINE)
    due_on = models.DateField(_("needed by"), null=True, blank=True, help_text=_("Such as the day of the hearing."))
    assignee = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="assigned_requests")
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="requests")
    created_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    reports = models.ManyToManyField(Report, related_name="requests", blank=True, help_text="Those that answer it.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        verbose_name = "request"
        triggers = never_deleted()

    def __str__(self) -> str:
        return gettext("Request %s") % self.pk

    def get_absolute_url(self) -> str:
        return address("request", self.pk)

    @property
    def case(self) -> Case:
        return self.seizure.case

    @property
    def in_words(self) -> str:
        return "; ".join([*(str(Ask(name).label) for name in self.asks), *filter(None, [self.question])])

    @property
    def state_in_words(self) -> str:
        """Of one that a selector has given its `state`."""
        return str(self.State(vars(self)["state"]).label)

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "seizure__case")
