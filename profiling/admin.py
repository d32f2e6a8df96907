from typing import Any

from django.contrib import admin
from django.db.models import Model

from casework.views.admin_site import ServiceAdmin, show
from profiling import models
from profiling.services.methods import update_method


@admin.register(models.Method)
class MethodAdmin(ServiceAdmin):
    list_display = ["name", "simulated", "created_at"]
    editable = ("name", "description")

    def has_change_permission(self, request: Any, obj: Model | None = None) -> bool:
        return request.user.can_analyse

    def save_model(self, request: Any, obj: models.Method, form: Any, change: bool) -> None:
        update_method(actor=request.user, method=obj, **form.cleaned_data)


show(models.MethodVersion, "method", "number", "published_at", exclude=("reference_run",))
show(models.TargetCompound, "name", "version", "role", "rt_s", "target_ion")
show(models.Profile, "sample", "run", "revision", "state", "created_at", exclude=("imported_from",))
show(models.QualityFlag, "profile", "code", "raised_at", "cleared_at")
show(models.Review, "profile", "verdict", "analyst", "at")
show(models.ProfileImport, "file_name", "created_by", "imported_at")
show(models.Validation, "created_by", "created_at", exclude=("profile_ids",))
show(models.Calibration, "measure", "validation", exclude=("scorer",))
show(models.Scoring, "label", "threshold", "active", "activated_at")
show(models.ReferenceState, "version", "material", "active", "created_at")
show(models.Search, "profile", "searched", "over_threshold", "at")
show(models.SearchChange)
show(models.Swept, "profile", "scoring", "done")
show(models.LinkScore, "first", "second", "score", "linked")
show(models.LinkDecision, "first_sample", "second_sample", "verdict", "analyst", "at")
# The other sample, and a query's hits, may lie behind the gate.
show(models.Notice, "sample", "user", "created_at", "read_at", exclude=("other_sample",))
show(models.Query, "name", "created_by", "created_at", exclude=("hits",))
