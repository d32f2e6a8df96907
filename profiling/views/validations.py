"""Pages for validating the measures and activating a calibration."""

from functools import partial

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from casework.forms.runs import ReasonForm
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, page_of, posted, refusal_on
from profiling.forms.profiles import ActivationForm, ValidationForm
from profiling.models import Calibration, MethodVersion, Profile, Validation
from profiling.models.profiles import searchable
from profiling.plots.validations import performance_figures, threshold_figure
from profiling.selectors import earlier, thresholds
from profiling.services import calibrations
from profiling.views.methods import version_or_404
from profiling.wording import Weight

FIGURES = ("auc", "mcc", "false_link_rate", "missed_link_rate", "cllr", "cllr_min")


def new_validation(request: Request, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    require_analyst(request.user)
    return form_page(
        request,
        ValidationForm(*posted(request)),
        partial(calibrations.start_validation, actor=request.user, version=version),
        title=_("Validate %(version)s") % {"version": version},
        lead=_(
            "Every measure is tried on samples whose batch is known. It takes at least 20 batches with two samples or "
            "more each; more batches allow larger likelihood ratios. Restricted cases are left out."
        ),
        button=_("Start"),
        back=version,
    )


def validation_page(request: Request, pk: int) -> HttpResponse:
    validation = get_object_or_404(Validation.objects.visible_to(request.user).defer("profile_ids"), pk=pk)
    context = {"validation": validation, "version": validation.version, "result": validation.result}
    if result := validation.result:
        ids = dict(validation.calibrations.values_list("measure", "id"))
        active = validation.scorings.filter(active=True).values_list("measure", flat=True).first()
        conditions = result["measures"][result["recommended"]].get("conditions", {})
        # PostgreSQL does not keep the order of keys.
        tried = sorted(conditions, key=lambda name: conditions[name]["place"])
        measures = [
            {
                **measure,
                "name": name,
                "calibration_id": ids[name],
                "active": name == active,
                "cells": [(key, measure[key], *measure["intervals"][key]) for key in FIGURES],
                "tried": [measure["conditions"][name] for name in tried],
                "bounds": [Weight(bound).number for bound in measure["log10_lr_bounds"]],
            }
            for name, measure in sorted(
                result["measures"].items(), key=lambda item: item[1].get("cllr_overall", item[1]["cllr"])
            )
        ]
        by_name = {measure["name"]: measure for measure in measures}
        recommended = by_name[result["recommended"]]
        shown = by_name.get(request.GET.get("measure", ""), recommended)
        context |= {
            "measures": measures,
            "recommended": recommended,
            "conditions": recommended["tried"],
            "shown": shown,
            "plots": performance_figures(shown),
        }
        if drift := result.get("drift"):
            context["ways"] = [
                (_("Corrected"), drift["corrected"], drift["applied"]),
                (_("As measured"), drift["uncorrected"], not drift["applied"]),
            ]
    return render(request, "profiling/validation.html", context)


def activate(request: Request, pk: int) -> HttpResponse:
    calibration = get_object_or_404(Calibration.objects.visible_to(request.user), pk=pk)
    require_analyst(request.user)
    version, figures = (
        calibration.validation.version,
        (calibration.validation.result or {})["measures"][calibration.measure],
    )
    form = ActivationForm(*posted(request))
    if form.is_valid():
        with refusal_on(form):
            scoring = calibrations.activate(
                actor=request.user, version=version, calibration=calibration, **form.cleaned_data
            )
            if (scoring.error_rates or figures)["missed_link_rate"] > 0.5:
                messages.warning(request, _("At this threshold most true links will be missed."))
            return redirect(version)
    held = Profile.objects.filter(searchable(), version=version).count()
    size = max(held, thresholds.SMALLEST_DATABASE)
    choices = thresholds.choices(figures, size)
    context = {
        "title": _("Activate %(measure)s") % {"measure": figures["label"]},
        "lead": _rescoring(version),
        "version": version,
        "form": form,
        "superseded": "conditions" not in figures,
        "size": size,
        "assumed": held < size,
        "choices": choices,
        "chosen": request.POST.get("threshold_lr", ""),
        "recommended": next((choice for choice in choices if not choice.value), None),
        "figure": threshold_figure(choices),
    }
    return render(request, "profiling/activate.html", context)


def deactivate(request: Request, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    require_analyst(request.user)

    def start(reason: str) -> MethodVersion:
        return calibrations.activate(actor=request.user, version=version, calibration=None, reason=reason).version

    title = (
        _("Score by tolerances, uncalibrated") if version.absolute else _("Score by Pearson correlation, uncalibrated")
    )
    return form_page(
        request,
        ReasonForm(*posted(request)),
        start,
        title=title,
        lead=_rescoring(version),
        button=_("Score again"),
        back=version,
    )


def _rescoring(version: MethodVersion) -> str:
    said = _(
        "Every profile of %(version)s is scored again in the background, so links may change. The old scores stay."
    )
    return said % {"version": version}


def reports_in_doubt(request: Request) -> HttpResponse:
    page = page_of(request, earlier.reports_in_doubt(request.user)[0])
    return render(request, "profiling/reports_in_doubt.html", {"page": page})
