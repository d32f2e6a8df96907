"""Retention, erasure and single sign-on in the admin."""

from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from casework.admin_site import RecordAdmin, show
from casework.models import Erasure, Identity, Redaction, Retention
from casework.services import identities

show(Retention, "case", "due_on", "held_at", "held_by")
show(Erasure, "case_number", "asked_by", "approved_by", "erased_at", exclude=("files_left", "job"))
show(Redaction, "erasure", "event")


@admin.register(Identity)
class IdentityAdmin(RecordAdmin):
    list_display = ["user", "issuer", "subject", "created_at"]
    actions = ["disconnect"]  # type: ignore[assignment]

    @admin.action(description=_("Disconnect from single sign-on"))
    def disconnect(self, request: Any, chosen: Any) -> None:
        for identity in chosen:
            identities.disconnect(actor=request.user, identity=identity)
