"""Background work. The row is the truth; django-q2 only carries its id."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.models.accounts import User
from casework.models.base import Gate, never_deleted, open_to, team_only
from casework.models.cases import Case


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    PENDING = (State.QUEUED, State.RUNNING)

    kind = models.CharField(max_length=50)
    title = models.CharField(max_length=400)
    url = models.CharField(max_length=200, blank=True, help_text=_("The page where the result shows."))
    arguments = models.JSONField(default=dict, blank=True)
    bookmark = models.JSONField(default=dict, blank=True, help_text=_("How far long work has come, to resume there."))
    case = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="jobs")
    private = models.BooleanField(default=False, help_text=_("Seen only by whoever started it, and by auditors."))
    personal = models.BooleanField(default=False, help_text=_("Seen only by the case's team, and by auditors."))
    created_by = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="jobs", help_text=_("Nobody, for scheduled work.")
    )

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    progress = models.FloatField(default=0)
    step = models.CharField(max_length=200, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    heartbeat_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True)
    dismissed = models.BooleanField(default=False, help_text=_("A failure that needs no more attention."))

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_deleted()
        indexes = [
            models.Index(fields=["state"], condition=~Q(state="done"), name="unfinished_jobs"),
            models.Index(fields=["kind", "id"], name="jobs_by_kind"),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def actor(self) -> User:
        """For the kinds of work that only a person starts."""
        if self.created_by is None:
            raise ValueError(f"Nobody started job {self.pk}.")
        return self.created_by

    @property
    def is_pending(self) -> bool:
        return self.state in self.PENDING

    @property
    def percent(self) -> int:
        return round(100 * self.progress)

    @staticmethod
    def visibility(user: User) -> Q:
        return open_to(user, "case") & team_only(user, "case", "personal") & (Q(private=False) | Q(created_by=user))
