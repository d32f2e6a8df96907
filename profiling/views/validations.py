"""Pages for validating the measures and activating a calibration."""

from functools import partial

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from casework.forms.runs import ReasonForm
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted
from profiling.forms.profiles import ValidationForm
from profiling.models import Calibration, MethodVersion, Validation
from profiling.plots.validations import performance_figures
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
        measures = [
            {
                **measure,
                "name": name,
                "calibration_id": ids[name],
                "active": name == active,
                "cells": [(key, measure[key], *measure["intervals"][key]) for key in FIGURES],
                "bounds": [Weight(bound).number for bound in measure["log10_lr_bounds"]],
            }
            for name, measure in sorted(result["measures"].items(), key=lambda item: item[1]["cllr"])
        ]
        by_name = {measure["name"]: measure for measure in measures}
        recommended = by_name[result["recommended"]]
        shown = by_name.get(request.GET.get("measure", ""), recommended)
        context |= {
            "measures": measures,
            "recommended": recommended,
            "shown": shown,
            "plots": performance_figures(shown),
        }
    return render(request, "profiling/validation.html", context)


def activate(request: Request, pk: int) -> HttpResponse:
    calibration = get_object_or_404(Calibration.objects.visible_to(request.user), pk=pk)
    result = calibration.validation.result or {}
    title = _("Activate %(measure)s") % {"measure": result["measures"][calibration.measure]["label"]}
    return _activation(request, calibration.validation.version, calibration, title)


def deactivate(request: Request, pk: int) -> HttpResponse:
    return _activation(request, version_or_404(request, pk), None, _("Go back to Pearson correlation, uncalibrated"))


def _activation(request: Request, version: MethodVersion, calibration: Calibration | None, title: str) -> HttpResponse:
    require_analyst(request.user)

    def start(reason: str) -> MethodVersion:
        return calibrations.activate(
            actor=request.user, version=version, calibration=calibration, reason=reason
        ).version

    lead = _(
        "Every profile of %(version)s is scored again in the background, so links may change. The old scores stay."
    ) % {"version": version}
    return form_page(
        request, ReasonForm(*posted(request)), start, title=title, lead=lead, button=_("Activate"), back=version
    )
