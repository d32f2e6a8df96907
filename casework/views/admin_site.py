"""The admin site, behind the same sign-in and the same gate as the pages."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Model, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from casework.views.base import refusal_on


class GatedAdminSite(admin.AdminSite):
    site_header = "Samebatch records"
    site_title = "Samebatch"
    index_title = _("All records")
    index_template = "admin/records_index.html"
    enable_nav_sidebar = False

    def has_permission(self, request: Any) -> bool:
        return request.user.is_authenticated and bool(request.user.roles)

    def get_app_list(self, request: Any, app_label: str | None = None) -> Any:
        """Django asks for it on every page, for a sidebar that is off. Only the indexes show it."""
        is_index = request.resolver_match.url_name in ("index", "app_list")
        return super().get_app_list(request, app_label) if is_index else []

    def login(self, request: Any, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        if request.user.is_authenticated and not request.user.roles:
            raise PermissionDenied(_("Your account has no role yet. Ask an admin for one."))
        return redirect("admin:index")

    def password_change(self, request: Any, extra_context: dict[str, Any] | None = None) -> Any:
        return redirect(reverse("change-password"))


class RecordAdmin(admin.ModelAdmin):
    """Shows records and changes none. Related records appear only as names, never as lists to pick from."""

    actions = None
    show_full_result_count = False
    list_per_page = 50

    def get_queryset(self, request: Any) -> QuerySet:
        return self.model.objects.visible_to(request.user)

    def has_module_permission(self, request: Any) -> bool:
        return self.admin_site.has_permission(request)

    def has_view_permission(self, request: Any, obj: Model | None = None) -> bool:
        return True

    def has_add_permission(self, request: Any) -> bool:
        return False

    def has_change_permission(self, request: Any, obj: Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: Any, obj: Model | None = None) -> bool:
        return False

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        # A filter typed into the address could test fields that the page does not show.
        return lookup.split("__")[0] in self.list_filter and super().lookup_allowed(lookup, value, request)

    def get_fields(self, request: Any, obj: Model | None = None) -> Any:
        meta = self.model._meta
        names = [field.name for field in (*meta.fields, *meta.many_to_many)]
        return self.fields or [name for name in names if name not in (self.exclude or ())]


class ServiceAdmin(RecordAdmin):
    """Lets the fields in `editable` be changed. `save_model` must call the service that the pages call."""

    editable: tuple[str, ...] = ()

    def get_readonly_fields(self, request: Any, obj: Model | None = None) -> Any:
        return [name for name in self.get_fields(request, obj) if name not in self.editable]

    def save_related(self, request: Any, form: Any, formsets: Any, change: bool) -> None:
        """The service has saved these too."""

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        """A service's refusal is shown on the form, with all that was typed."""
        try:
            return super().changeform_view(request, *args, **kwargs)
        except ValidationError as refusal:
            request.refusal = refusal
            return super().changeform_view(request, *args, **kwargs)

    def get_form(self, request: Any, obj: Model | None = None, change: bool = False, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, change, **kwargs)
        if not hasattr(request, "refusal"):
            return form

        class Refused(form):
            def clean(self) -> None:
                with refusal_on(self):
                    raise request.refusal

        return Refused


def show(model: type[Model], *columns: str, exclude: tuple[str, ...] = ()) -> None:
    """Put a model in the admin, read-only."""
    related = [name for name in columns if model._meta.get_field(name).is_relation]
    admin.site.register(model, RecordAdmin, list_display=["id", *columns], list_select_related=related, exclude=exclude)
