"""Pages for methods and their versions."""

from functools import partial

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.services.permissions import require_analyst
from casework.views.base import Request, csv_download, form_page, posted, refusal_as_message
from chemometrics.tables import write_targets
from profiling.forms.methods import MethodForm, NewMethodForm, SettingsForm
from profiling.models import MethodVersion, Profile
from profiling.models.profiles import searchable
from profiling.plots.peaks import noise_figures
from profiling.selectors.drift import active_state
from profiling.selectors.methods import methods_for
from profiling.selectors.profiles import left_behind
from profiling.services import exports, methods


def version_or_404(request: Request, pk: int) -> MethodVersion:
    return get_object_or_404(MethodVersion.objects.visible_to(request.user).select_related("method"), pk=pk)


def method_list(request: Request) -> HttpResponse:
    return render(request, "profiling/method_list.html", {"page": methods_for(request.user)})


def method_page(request: Request, pk: int) -> HttpResponse:
    method = get_object_or_404(methods_for(request.user), pk=pk)
    return redirect(method.current or method.versions.latest("number"))


def new_method(request: Request) -> HttpResponse:
    require_analyst(request.user)
    return form_page(
        request,
        NewMethodForm(*posted(request)),
        partial(methods.create_method, actor=request.user),
        title=_("New method"),
        lead=_(
            "Give your own table of target compounds, or pick a starter. It starts as a draft, which you can edit "
            "until you publish it."
        ),
        button=_("Create the draft"),
    )


def edit_method(request: Request, pk: int) -> HttpResponse:
    method = get_object_or_404(methods_for(request.user), pk=pk)
    require_analyst(request.user)
    form = MethodForm(*posted(request), initial={"name": method.name, "description": method.description})
    update = partial(methods.update_method, actor=request.user, method=method)
    return form_page(request, form, update, title=_("Rename or describe %(method)s") % {"method": method}, back=method)


@require_POST
def new_draft(request: Request, pk: int) -> HttpResponse:
    method = get_object_or_404(methods_for(request.user), pk=pk)
    return redirect(methods.start_draft(actor=request.user, method=method))


def version_page(request: Request, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    visible = Profile.objects.visible_to(request.user)
    is_current = version == version.method.current
    context = {
        "version": version,
        "method": version.method,
        "versions": version.method.versions.all(),
        "is_current": is_current,
        "settings": SettingsForm(version=version),
        "untimed": 0 if version.absolute else sum(target.rt_s is None for target in version.targets),
        "noise": noise_figures(version.noise_fit) if version.noise_fit else None,
        "noise_runs": format_html_join(
            ", ", '<a href="{}">{}</a>', ((reverse("run", args=[run]), run) for run in version.noise_runs)
        ),
        "scorings": list(version.scorings.select_related("activated_by", "validation")),
        "validations": version.validations.select_related("job", "created_by").defer("profile_ids"),
        "searchable": visible.filter(searchable(), version=version).count(),
        "left_behind": (left_behind(version) & visible).count() if is_current else 0,
    }
    if state := active_state(version):
        columns = (state.state[key] for key in ("compounds", "level", "noise", "drift"))
        context |= {"drift_state": state, "drift_rows": list(zip(*columns, strict=True))}
    elif is_current:
        context["corrected_before"] = version.method.versions.filter(reference_states__active=True).exists()
    return render(request, "profiling/version.html", context)


@require_POST
def reextract(request: Request, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    with refusal_as_message(request):
        methods.start_reextraction(actor=request.user, version=version)
    return redirect(version)


def download_targets(request: Request, pk: int) -> HttpResponseBase:
    version = version_or_404(request, pk)
    return csv_download(f"{version} targets.csv", [write_targets(version.targets)])


def export_profiles(request: Request, pk: int) -> HttpResponseBase:
    version = version_or_404(request, pk)
    return csv_download(f"{version} profiles.csv", exports.export_profiles(actor=request.user, version=version))


def export_links(request: Request, pk: int) -> HttpResponseBase:
    version = version_or_404(request, pk)
    return csv_download(f"{version} links.csv", exports.export_links(actor=request.user, of=version))
