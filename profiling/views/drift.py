"""Pages for turning the correction for drift on and off."""

from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext as _

from casework.forms.fields import ReasonField
from casework.forms.runs import ReasonForm
from casework.services.permissions import require_analyst
from casework.views.base import Request, form_page, posted
from profiling.models import MethodVersion
from profiling.selectors.drift import active_state, materials
from profiling.services import drift
from profiling.views.methods import version_or_404


class MaterialForm(forms.Form):
    def __init__(self, *args: Any, version: MethodVersion) -> None:
        super().__init__(*args)
        choices = [
            (name, f"{name or _('Unnamed and imported controls')} ({count})")
            for name, count in materials(version).most_common()
        ]
        self.fields["material"] = forms.ChoiceField(
            label=_("Control material"),
            choices=choices or [("", _("There are no controls yet"))],
            required=False,
            help_text=_("It takes three controls or more, in sequences. The material should hold every compound."),
        )
        self.fields["reason"] = ReasonField()
        self.initial = {"material": state.material} if (state := active_state(version)) else {}


def turn_on(request: Request, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    require_analyst(request.user)
    return form_page(
        request,
        MaterialForm(*posted(request), version=version),
        lambda **given: drift.turn_on(actor=request.user, version=version, **given).version,
        title=_("Correct %s for drift") % version,
        lead=_(
            "The controls so far fix the reference state. Every sample with a control in its sequence gets a corrected "
            "revision and is scored again, so links may change. The old results stay. Validate again afterwards."
        ),
        button=_("Fix the state and correct"),
        back=version,
    )


def turn_off(request: Request, pk: int) -> HttpResponse:
    version = version_or_404(request, pk)
    require_analyst(request.user)
    return form_page(
        request,
        ReasonForm(*posted(request)),
        partial(drift.turn_off, actor=request.user, version=version),
        title=_("Stop correcting %s for drift") % version,
        lead=_("Each corrected profile gets a revision with its areas as measured, and is scored again."),
        button=_("Stop correcting"),
        back=version,
    )
