"""Forms for runs."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.forms.fields import AnalysisOptions, ReasonField, SampleField, fields_of
from casework.models import Run, User


def sequence_field() -> forms.CharField:
    return forms.CharField(
        label=_("Sequence"),
        max_length=100,
        required=False,
        help_text=_("Runs under one name are checked against its blanks and controls."),
    )


class UploadForm(AnalysisOptions):
    file = forms.FileField(label=_("Instrument's file"), allow_empty_file=True)
    sequence = sequence_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kinds = registry.run_kinds.values()
        self.fields["file"].help_text = " ".join(f"{kind.label}: {kind.formats}." for kind in kinds)


class ManyUploadsForm(AnalysisOptions):
    sequence = sequence_field()


class ReasonForm(forms.Form):
    reason = ReasonField()


class MoveForm(forms.Form):
    def __init__(self, *args: Any, user: User, run: Run, **kwargs: Any) -> None:
        initial = {"role": run.role, "material": run.material, "position": run.position, "sequence": run.sequence}
        super().__init__(*args, **kwargs)
        self.initial = initial
        self.fields = {
            "sample": SampleField(user, label=_("The right sample"), required=False, help_text=_("Empty for a blank.")),
            **fields_of(Run, ["role", "material"]),
            "sequence": sequence_field(),
            **fields_of(Run, ["position"]),
            "reason": ReasonField(),
        }
