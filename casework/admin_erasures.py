"""Retention, erasure and single sign-on in the admin."""

from casework.admin_site import show
from casework.models import Erasure, Identity, Redaction, Retention

show(Retention, "case", "due_on", "held_at", "held_by")
show(Erasure, "case_number", "asked_by", "approved_by", "erased_at", exclude=("files_left", "job"))
show(Redaction, "erasure", "event")
show(Identity, "user", "issuer", "created_at")
