"""Pages that edit a draft and publish it."""

from functools import partial
from typing import Any

from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from casework.models import Run
from casework.selectors.runs import spectra_for_pages
from casework.services.permissions import require_analyst
from casework.views.base import Request, drawing, form_page, posted, refusal_as_message, refusal_on
from chemometrics.extraction import Proposal
from profiling.forms import methods as forms
from profiling.forms.measurements import MeasurementRows
from profiling.models import MethodVersion, Profile
from profiling.plots.peaks import reference_ions
from profiling.selectors.profiles import left_behind
from profiling.services import methods, setup
from profiling.views.methods import version_or_404


def _draft(request: Request, pk: int) -> MethodVersion:
    version = version_or_404(request, pk)
    require_analyst(request.user)
    return version


def edit_settings(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)
    form = forms.SettingsForm(*posted(request), version=version)
    return form_page(
        request,
        form,
        lambda **cleaned: methods.edit_draft(actor=request.user, version=version, **form.changes()),
        "profiling/edit_settings.html",
        title=_("Settings of %(version)s") % {"version": version},
        back=version,
    )


def edit_targets(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)
    rows = (MeasurementRows if version.absolute else forms.TargetRows)(*posted(request), version=version)
    if rows.is_valid():
        with refusal_as_message(request):
            return redirect(methods.set_targets(actor=request.user, version=version, targets=rows.targets()))
    return render(request, "profiling/edit_targets.html", {"version": version, "rows": rows})


def replace_targets(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)

    def replace(targets: Any) -> MethodVersion:
        return methods.set_targets(actor=request.user, version=version, targets=methods.targets_in(targets))

    form = forms.TargetTableForm(*posted(request))
    return form_page(
        request,
        form,
        replace,
        title=_("Replace the targets of %(version)s") % {"version": version},
        button=_("Replace"),
        back=version,
    )


def choose_reference(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)
    return form_page(
        request,
        forms.ReferenceForm(*posted(request), user=request.user),
        lambda **chosen: setup.use_reference(actor=request.user, version=version, **chosen).url,
        title=_("Find the times in a reference run"),
        lead=_(
            "Give a run of a material that holds the targets. Samebatch proposes a peak for each, for you to confirm."
        ),
        button=_("Search the run"),
        back=version,
    )


def confirm_times(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)
    form = forms.ProposalsForm(*posted(request), version=version)
    if not form.rows:
        return redirect(version)
    if form.is_valid():
        with refusal_on(form):
            take_ratios = form.cleaned_data["take_ratios"]
            setup.confirm_proposals(
                actor=request.user, version=version, choices=form.choices(), take_ratios=take_ratios
            )
            return redirect(version)
    return render(request, "profiling/confirm_times.html", {"version": version, "form": form})


def reference_plot(request: Request, pk: int, place: int) -> JsonResponse:
    version = version_or_404(request, pk)
    run = Run.objects.visible_to(request.user).filter(pk=version.reference_run_id or 0).first()
    if run is None or place >= len(version.targets):
        raise Http404
    target = version.targets[place]
    options = next((Proposal.from_dict(p).options for p in version.proposals if p["name"] == target.name), ())
    return drawing(lambda: reference_ions(spectra_for_pages(run), target, options))


def fit_noise(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)
    return form_page(
        request,
        forms.NoiseForm(*posted(request), user=request.user),
        lambda **chosen: setup.start_noise_fit(actor=request.user, version=version, **chosen).url,
        title=_("Fit the noise model"),
        lead=_("Give repeated injections of one solution, such as a control or a blank. Five or more serve best."),
        button=_("Fit"),
        back=version,
    )


@require_POST
def drop_noise(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)
    with refusal_as_message(request):
        setup.set_noise(actor=request.user, version=version, fit=None)
    return redirect(version)


def publish(request: Request, pk: int) -> HttpResponse:
    version = _draft(request, pk)
    old_profiles = (left_behind(version) & Profile.objects.visible_to(request.user)).count()
    return form_page(
        request,
        forms.PublishForm(*posted(request), old_profiles=old_profiles),
        partial(methods.publish_version, actor=request.user, version=version),
        title=_("Publish %(method)s, version %(number)d") % {"method": version.method, "number": version.number},
        lead=_(
            "Its targets, settings and noise model are then frozen, and new runs get it. It is scored by a plain "
            "similarity, without likelihood ratios, until it has a calibration of its own."
        ),
        button=_("Publish"),
        back=version,
    )
