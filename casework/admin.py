from typing import Any

from django.apps import apps
from django.contrib import admin
from django.contrib.auth import admin as auth_admin  # noqa: F401 (registers Group, which is taken out below)
from django.contrib.auth.models import Group
from django.db.models import Model
from django.forms import ModelForm
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp import admin as device_admin  # noqa: F401 (registers the devices, likewise)
from django_otp.plugins.otp_totp.models import TOTPDevice
from django_q import admin as queue_admin  # noqa: F401 (registers the queue, likewise)

from casework import models
from casework.forms.accounts import AccountForm
from casework.forms.cases import SEIZURE_FIELDS, reason_of
from casework.forms.fields import ReasonField
from casework.models import ApiToken, AuditEvent, Case, EvidenceFile, Job, Run, Sample, Seizure, Sequence, User
from casework.selectors.stranded import stranded_by
from casework.services import accounts, cases, identities, sign_in
from casework.views.admin_site import RecordAdmin, ServiceAdmin, show

# Roles are fixed, a device's secret is shown to nobody, and django-q2's queue is no record: jobs are.
admin.site.unregister(
    [Group, TOTPDevice, *filter(admin.site.is_registered, apps.get_app_config("django_q").get_models())]
)


class CaseMaterialAdmin(ServiceAdmin):
    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        frozen = obj and (getattr(obj, "case", obj).closed_at or getattr(obj, "voided_at", None))
        return request.user.can_register and not frozen

    def get_fields(self, request: Any, obj: Model | None = None) -> Any:
        return [*super().get_fields(request, obj), *(["reason"] if self.has_change_permission(request, obj) else [])]

    def get_readonly_fields(self, request: Any, obj: Model | None = None) -> Any:
        return [name for name in super().get_readonly_fields(request, obj) if name != "reason"]

    def get_form(self, request: Any, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        reason = reason_of(request.user, getattr(obj, "case", obj)) if obj else ReasonField(required=False)
        return super().get_form(request, obj, change, form=type("Form", (ModelForm,), {"reason": reason}), **kwargs)


@admin.register(Case)
class CaseAdmin(CaseMaterialAdmin):
    list_display = ["reference", "title", "owner", "restricted", "simulated", "created_at"]
    list_filter = ["restricted"]
    search_fields = ["reference", "title"]
    editable = ("reference", "agency", "title", "restricted", "owner", "team")

    def save_model(self, request: Any, obj: Case, form: Any, change: bool) -> None:
        cases.update_case(actor=request.user, case=Case.objects.get(pk=obj.pk), **form.cleaned_data)


@admin.register(Seizure)
class SeizureAdmin(CaseMaterialAdmin):
    list_display = ["reference", "case", "seized_on", "place", "suspected_drug"]
    search_fields = ["reference", "place", "seal"]
    editable = tuple(SEIZURE_FIELDS)

    def save_model(self, request: Any, obj: Seizure, form: Any, change: bool) -> None:
        cases.update_seizure(actor=request.user, seizure=obj, **form.cleaned_data)


@admin.register(Sample)
class SampleAdmin(CaseMaterialAdmin):
    list_display = ["reference", "seizure", "known_source", "created_at"]
    search_fields = ["reference", "known_source"]
    exclude = ["match_key"]
    editable = ("reference", "description", "known_source")

    def save_model(self, request: Any, obj: Sample, form: Any, change: bool) -> None:
        cases.update_sample(actor=request.user, sample=obj, **form.cleaned_data)


@admin.register(User)
class UserAdmin(ServiceAdmin):
    form = AccountForm
    list_display = ["username", "first_name", "last_name", "role_names", "is_active", "last_login"]
    list_filter = ["is_active"]
    search_fields = ["username", "first_name", "last_name"]
    editable = (*AccountForm.Meta.fields, "roles", "new_password")
    actions = ["unlock", "remove_second_factor"]  # type: ignore[assignment]

    @admin.action(description=_("Unlock after failed sign-ins"), permissions=["change"])
    def unlock(self, request: Any, users: Any) -> None:
        for user in users:
            sign_in.unlock(actor=request.user, user=user)

    @admin.action(description=_("Remove the second factor"), permissions=["change"])
    def remove_second_factor(self, request: Any, users: Any) -> None:
        for user in users:
            sign_in.remove_second_factor(actor=request.user, user=user)

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).prefetch_related("groups")

    def get_fields(self, request: Any, obj: Model | None = None) -> Any:
        if not request.user.can_administer:
            return [*AccountForm.Meta.fields, "role_names"]
        return [*self.editable, *(["work_in_hand"] if obj else [])]

    @admin.display(description=_("If disabled"))
    def work_in_hand(self, user: User) -> str:
        said = _("Cases, items, requests and drafts that would be stranded: %d") % len(stranded_by(user))
        return format_html('<a href="{}">{}</a>', reverse("stranded", args=[user.pk]), said)

    def response_change(self, request: Any, obj: User) -> Any:
        """The account is saved by now. What it leaves behind is offered for handing over."""
        answer = super().response_change(request, obj)
        gone = not User.objects.working().filter(pk=obj.pk).exists()
        return redirect("stranded", obj.pk) if gone and stranded_by(obj) else answer

    def has_view_permission(self, request: Any, obj: Model | None = None) -> bool:
        return request.user.can_administer or request.user.can_audit

    def has_add_permission(self, request: Any) -> bool:
        return request.user.can_administer

    def has_change_permission(self, request: Any, obj: Model | None = None) -> bool:
        return request.user.can_administer

    def save_model(self, request: Any, obj: User, form: Any, change: bool) -> None:
        details = dict(form.cleaned_data)
        password = details.pop("new_password")
        if not change:
            obj.pk = accounts.create_user(actor=request.user, password=password, **details).pk
            return
        accounts.update_user(actor=request.user, user=obj, **details)
        if password:
            accounts.set_password(actor=request.user, user=obj, password=password)


@admin.register(ApiToken)
class ApiTokenAdmin(RecordAdmin):
    list_display = ["name", "user", "created_at", "revoked_at"]
    exclude = ["digest"]
    actions = ["revoke"]  # type: ignore[assignment]

    @admin.action(description=_("Revoke the selected tokens"))
    def revoke(self, request: Any, tokens: Any) -> None:
        for token in tokens:
            accounts.revoke_token(actor=request.user, token=token)


@admin.register(Run)
class RunAdmin(RecordAdmin):
    list_display = ["file_name", "sample", "role", "format", "uploaded_at", "voided_at"]
    list_filter = ["role"]
    list_select_related = ["sample"]
    search_fields = ["file_name"]
    exclude = ["moved_from"]


@admin.register(Job)
class JobAdmin(RecordAdmin):
    list_display = ["title", "state", "percent", "attempts", "created_by", "heartbeat_at"]
    list_filter = ["state"]


@admin.register(AuditEvent)
class AuditEventAdmin(RecordAdmin):
    list_display = ["at", "actor", "action", "object_name", "reason"]
    search_fields = ["actor", "action", "object_name"]
    exclude = ["salt"]


@admin.register(models.Identity)
class IdentityAdmin(RecordAdmin):
    list_display = ["user", "issuer", "subject", "created_at"]
    actions = ["disconnect"]  # type: ignore[assignment]

    @admin.action(description=_("Disconnect from single sign-on"))
    def disconnect(self, request: Any, chosen: Any) -> None:
        for identity in chosen:
            identities.disconnect(actor=request.user, identity=identity)


admin.site.register([EvidenceFile, Sequence], RecordAdmin)
show(models.PlannedRun, "sequence", "position", "role", "sample")
show(models.Seal, "table")
show(models.ChainLink, "hash")
show(models.Checkpoint, "position", "at")
show(models.Item, "number", "seizure", "sample")
show(models.CustodyEntry, "item", "number", "kind", "by", "at")
show(models.Attachment, "file_name")
show(models.Report, "number", "case", "state", "author")
show(models.Citation, "report", "case")
show(models.ReportComment, "report", "reviewer", "at")
show(models.IssuedReport, "report", "approved_by", "issued_at", exclude=("content",))
show(models.AnalysisRequest, "seizure", "priority", "due_on", "assignee", exclude=("compare_with", "reports"))
show(models.CarriedEvent, "event")
show(models.Alert, "user", "read_at")
show(models.NegativeResult, "sample", "analysis", "withdrawn", "analyst", "at")
show(models.Signatory, "user", "full_name", "position")
show(models.Laboratory, "name")
show(models.Counter, "series", "last")
show(models.Retention, "case", "due_on", "held_at", "held_by")
show(models.Erasure, "case_number", "asked_by", "approved_by", "erased_at", exclude=("files_left", "job"))
show(models.Redaction, "erasure", "event")
