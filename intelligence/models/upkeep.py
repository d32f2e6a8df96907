"""How far the grouping has come. Both tables may be emptied: all samples are then grouped again."""

from django.db import models

from casework.models import Sample
from casework.models.base import ForAuditors, Gate
from profiling.models import Method, MethodVersion, Scoring


class Bookmark(ForAuditors):
    """What has been taken up of a version's scorings, search changes and decisions on links."""

    version = models.OneToOneField(MethodVersion, models.PROTECT, related_name="+")
    scoring = models.ForeignKey(Scoring, models.PROTECT, related_name="+")
    last_change = models.BigIntegerField(default=0)
    last_decision = models.BigIntegerField(default=0)
    decisions = models.BigIntegerField(default=0, help_text="Their ids do not commit in order, so they are counted.")

    objects = Gate.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Grouping of version {self.version_id}"


class Pending(ForAuditors):
    """A sample that is yet to be grouped."""

    method = models.ForeignKey(Method, models.PROTECT, related_name="+", db_index=False)
    sample = models.ForeignKey(Sample, models.DO_NOTHING, related_name="+", db_index=False, db_constraint=False)
    rescored = models.BooleanField(default=False)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["sample_id"]
        constraints = [models.UniqueConstraint(fields=["method", "sample"], name="pending_once")]

    def __str__(self) -> str:
        return f"Sample {self.sample_id}"
