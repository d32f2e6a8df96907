from typing import Any

from django.contrib import admin
from django.db.models import QuerySet

from casework.views.admin_site import RecordAdmin, show
from intelligence import models


@admin.register(models.Membership, models.Change, models.Decision, models.Follow)
class BareRows(RecordAdmin):
    """For auditors alone: these rows hold the ids of other samples, and their own ids leave gaps."""

    def get_queryset(self, request: Any) -> QuerySet:
        rows = super().get_queryset(request)
        return rows if request.user.can_audit else rows.none()


show(models.Batch, "method")
show(models.Bookmark, "version", "scoring")
show(models.Pending, "method", "sample")
show(models.Description, "sample", "logo", "colour", "shape")
show(models.Photograph, "sample", "file_name", "added_by", "added_at", "withdrawn_at")
