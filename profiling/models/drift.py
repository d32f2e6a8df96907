"""The state to which a version's profiles are corrected for drift."""

from functools import cached_property

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext

from casework.models import User
from casework.models.base import Gate, LaboratoryRecord, never_changed
from chemometrics.response import Reference
from profiling.models.methods import MethodVersion


class ReferenceState(LaboratoryRecord):
    """While a version has an active one, each sample's areas are corrected to it by the controls of its sequence."""

    version = models.ForeignKey(MethodVersion, models.PROTECT, related_name="reference_states")
    material = models.CharField(max_length=100, blank=True, help_text="Empty: unnamed and imported controls.")
    state = models.JSONField(help_text="Each compound's level, noise and drift, in natural logarithms.")
    active = models.BooleanField(default=True)
    reason = models.TextField()
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = Gate.as_manager()

    class Meta:
        ordering = ["-id"]
        triggers = never_changed(apart_from=("active",))
        constraints = [
            models.UniqueConstraint(fields=["version"], condition=Q(active=True), name="one_active_reference_state")
        ]

    def __str__(self) -> str:
        return gettext("Reference state %s") % self.pk

    @cached_property
    def reference(self) -> Reference:
        return Reference.from_dict(self.state)
