"""What runs where, and what went wrong. These rows are no part of the laboratory's records."""

from datetime import timedelta

from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from casework.models import User
from casework.models.base import Gate

SILENT_AFTER = timedelta(seconds=60)


class ForAdmins(models.Model):
    class Meta:
        abstract = True

    @staticmethod
    def visibility(user: User) -> Q:
        return Q() if user.can_administer else Q(pk__in=[])


class Service(ForAdmins):
    """A running `samebatch serve` or `samebatch worker`. Its times come from the database's clock."""

    class Role(models.TextChoices):
        WEB = "web", _("Web server")
        WORKER = "worker", _("Worker")

    id = models.UUIDField(primary_key=True)
    role = models.CharField(max_length=10, choices=Role)
    host = models.TextField()
    pid = models.IntegerField()
    release = models.TextField()
    signing_key = models.CharField(max_length=64, help_text="The key's fingerprint.")
    secret_key = models.CharField(max_length=64, help_text="A digest of the key.")
    started_at = models.DateTimeField(db_default=Now())
    seen_at = models.DateTimeField(db_default=Now())
    workers = models.IntegerField(default=0)
    busy = models.IntegerField(default=0)
    free_bytes = models.BigIntegerField(help_text="On the disk of its home.")
    total_bytes = models.BigIntegerField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ["host", "role", "started_at"]

    def __str__(self) -> str:
        return f"{self.get_role_display()}, {self.host}"


class Incident(ForAdmins):
    at = models.DateTimeField()
    host = models.TextField()
    text = models.TextField()

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-at"]

    def __str__(self) -> str:
        return self.text
