"""The page on which a sample's measurements are typed in."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from casework.database import prepared
from casework.models import Sample
from casework.selectors.cases import samples_for
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted
from profiling.forms.measurements import ValuesForm
from profiling.models.profiles import CURRENT
from profiling.selectors.methods import measurement_methods
from profiling.services.measurements import type_in


def type_measurements(request: Request, pk: int) -> HttpResponse:
    """The method is named by `?method=`, which may be left out where there is only one."""
    sample = get_object_or_404(samples_for(request.user), pk=pk)
    require_analyst(request.user, sample.case)
    methods = {str(method.pk): method for method in measurement_methods()}
    method = methods.get(request.GET.get("method", next(iter(methods)) if len(methods) == 1 else ""))
    if method is None or method.current is None:
        messages.error(request, _("Choose a published method of measurements."))
        return redirect(sample)
    earlier = sample.profiles.filter(version__method=method, state__in=CURRENT).first()
    shown = None if earlier is None else earlier.areas if earlier.version == method.current else []
    form = ValuesForm(*posted(request), version=method.current, earlier=shown)

    def save(reason: str = "", **fields: Any) -> Sample:
        type_in(actor=request.user, sample=sample, method=method, values=form.values(), reason=reason)
        return sample

    return form_page(
        request,
        form,
        save,
        title=_("%(method)s of %(sample)s") % {"method": method, "sample": sample},
        lead=_("Leave empty what was not measured. Zero is a value like any other."),
        back=sample,
    )


def sample_panel(request: Request, sample: Sample) -> dict[str, Any]:
    return {"sample": sample, "methods": prepared.fetch(measurement_methods) if request.user.can_analyse else []}
