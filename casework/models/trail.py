"""The hash chain over events and seals, and its signed checkpoints. See docs/court/audit-trail.md."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from casework.models.audit import AuditEvent
from casework.models.base import ForAuditors, Gate, never_changed


class Seal(ForAuditors):
    """The digests of some columns of the rows that one statement wrote. Triggers make these."""

    table = models.TextField()
    part = models.TextField(help_text="'fixed' for columns that never change, 'changing' for the others.")
    columns = ArrayField(models.TextField())
    ids = ArrayField(models.BigIntegerField())
    before = models.BinaryField(null=True, help_text="16 bytes for each row. Inserted rows have none.")
    after = models.BinaryField(null=True, help_text="16 bytes for each row. Deleted rows have none.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Seal {self.pk}"


class ChainLink(ForAuditors):
    """Its id is its place in the chain, from 1 and without gaps."""

    id = models.BigIntegerField(primary_key=True)
    event = models.OneToOneField(AuditEvent, models.DO_NOTHING, null=True, db_constraint=False, related_name="link")
    seal = models.OneToOneField(Seal, models.DO_NOTHING, null=True, db_constraint=False, related_name="link")
    leaf = models.CharField(max_length=64, help_text="The hash of the event or the seal.")
    hash = models.CharField(max_length=64, help_text="The hash of the previous link's hash and this leaf.")
    mac = models.CharField(max_length=32, help_text="Shows that the link was made with the laboratory's key.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Link {self.pk}"


class Checkpoint(ForAuditors):
    """A signature, which anyone can check, over the chain up to a link."""

    position = models.BigIntegerField(unique=True)
    hash = models.CharField(max_length=64)
    at = models.DateTimeField()
    signature = models.CharField(max_length=128)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-position"]
        triggers = never_changed()

    def __str__(self) -> str:
        return f"Checkpoint at link {self.position}"
