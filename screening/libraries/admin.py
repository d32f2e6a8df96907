from typing import Any

from django.contrib import admin
from django.db.models import Model

from casework.views.admin_site import ServiceAdmin, show
from screening.libraries import models
from screening.libraries.services.libraries import update_library


@admin.register(models.Library)
class LibraryAdmin(ServiceAdmin):
    list_display = ["name", "is_default", "simulated", "created_at"]
    editable = ("name", "description")

    def has_change_permission(self, request: Any, obj: Model | None = None) -> bool:
        return request.user.can_analyse

    def save_model(self, request: Any, obj: models.Library, form: Any, change: bool) -> None:
        update_library(actor=request.user, library=obj, **form.cleaned_data)


show(models.LibraryVersion, "library", "number", "size", "created_at")
show(models.LibraryEntry, "name", "library", "since", "compound_class", exclude=("peaks", "replicates"))
show(models.SpectrumSource, "entry", "run", "rt_s")
show(models.LibraryImport, "library", "created_by", "created_at")
show(models.LibraryFile, "name", "file")
show(models.Classification, "name", "compound_class", "schedule", "created_at")
