"""Who did what, and when."""

import secrets

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from casework.models.accounts import User
from casework.models.base import Gate, never_changed, open_to, team_only
from casework.models.cases import Case, Sample, Seizure
from casework.models.erasures import Redaction
from casework.models.reports import Report

FOR_ADMINS = ("casework.user", "casework.apitoken", "casework.identity", "casework.erasure")


def new_salt() -> str:
    return secrets.token_hex(16)


class AuditEvent(models.Model):
    at = models.DateTimeField(default=timezone.now)
    user = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    actor = models.CharField(max_length=150, help_text="The account's name at the time, or 'system'.")
    action = models.CharField(max_length=60, db_index=True)
    object_type = models.CharField(max_length=60)
    object_id = models.BigIntegerField()
    object_name = models.TextField()
    case = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="events")
    other_case = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="+")
    private = models.BooleanField(default=False, help_text="Seen only by its actor, and by auditors.")
    personal = models.BooleanField(default=False, help_text="Seen only by the case's team, and by auditors.")
    before = models.JSONField(default=dict, blank=True, encoder=DjangoJSONEncoder)
    after = models.JSONField(default=dict, blank=True, encoder=DjangoJSONEncoder)
    reason = models.TextField(blank=True)
    salt = models.CharField(
        max_length=32, default=new_salt, help_text="Keeps the event from being guessed from its hash."
    )

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()
        indexes = [models.Index(fields=["object_type", "object_id"])]

    def __str__(self) -> str:
        return f"{self.action} {self.object_name}"

    def get_absolute_url(self) -> str:
        return reverse("event", args=[self.pk])

    @property
    def in_words(self) -> str:
        return self.action.replace(".", " ").replace("_", " ").capitalize()

    @property
    def changes(self) -> list[tuple[str, object, object]]:
        return [(name.replace("_", " "), old, self.after.get(name)) for name, old in self.before.items()]

    @property
    def is_redacted(self) -> bool:
        return Redaction.objects.filter(event=self.pk).exists()

    @staticmethod
    def visibility(user: User) -> Q:
        allowed = Q(private=False) | Q(user=user)
        if user.can_administer:
            # What a person searched for may be the words of a restricted case.
            allowed |= Q(object_type__in=FOR_ADMINS) & ~Q(action="user.searched")
        allowed &= ~Q(object_type=Report._meta.label_lower) | Q(
            object_id__in=Report.objects.visible_to(user).values("pk")
        )
        allowed &= Q(~Exists(CarriedEvent.objects.filter(~CarriedEvent.followable(user), event=OuterRef("pk"))))
        return open_to(user, "case") & open_to(user, "other_case") & team_only(user, "case", "personal") & allowed


class CarriedEvent(models.Model):
    """An event that names one case, and speaks of a seizure or sample that has since gone to another.

    It shows in the timeline of wherever that is now, and takes access to both cases.
    """

    event = models.ForeignKey(AuditEvent, models.PROTECT, related_name="carried")
    seizure = models.ForeignKey(Seizure, models.PROTECT, null=True, blank=True, related_name="+")
    sample = models.ForeignKey(Sample, models.PROTECT, null=True, blank=True, related_name="+")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Event {self.event_id}, carried"

    @staticmethod
    def followable(user: User) -> Q:
        paths = ("seizure__case", "sample__seizure__case")
        in_team = Q(seizure__case__in=user.cases.values("pk")) | Q(sample__seizure__case__in=user.cases.values("pk"))
        return Q(*(open_to(user, path) for path in paths)) & (Q(event__personal=False) | in_team)

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(event__in=AuditEvent.objects.visible_to(user).values("pk"))


class Alert(models.Model):
    """An event that a person must hear of. It stays on their dashboard until they have read it."""

    user = models.ForeignKey(User, models.PROTECT, related_name="alerts")
    event = models.ForeignKey(AuditEvent, models.PROTECT, related_name="+")
    read_at = models.DateTimeField(null=True, blank=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("read_at",))

    def __str__(self) -> str:
        return f"Alert {self.pk}"

    @staticmethod
    def visibility(user: User) -> Q:
        return Q(Exists(AuditEvent.objects.visible_to(user).filter(pk=OuterRef("event"))), user=user)
