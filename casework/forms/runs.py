"""Forms for runs."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.forms.fields import AnalysisOptions, ReasonField, SampleField, fields_of
from casework.models import Run, User
from casework.selectors.runs import instrument_names


class Suggesting(forms.TextInput):
    """Free text, with the values that are in use on offer."""

    def __init__(self, values: Callable[[], Sequence[str]]) -> None:
        super().__init__({"autocomplete": "off"})
        self.values = values

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        field = super().render(name, value, {**(attrs or {}), "list": f"{name}-values"}, renderer)
        options = format_html_join("", '<option value="{}">', ((text,) for text in self.values()))
        return format_html('{}<datalist id="{}-values">{}</datalist>', field, name, options)


def sequence_field() -> forms.CharField:
    return forms.CharField(
        label=_("Sequence"),
        max_length=100,
        required=False,
        help_text=_("Runs under one name are checked against its blanks and controls."),
    )


def instrument_field(*, required: bool = False) -> forms.CharField:
    return forms.CharField(
        label=_("Instrument"),
        max_length=60,
        required=required,
        help_text="" if required else _("Name it if you have several. Empty: the sequence's, or else the file's."),
        widget=Suggesting(instrument_names),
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
    instrument = instrument_field()


class ReasonForm(forms.Form):
    reason = ReasonField()


class InstrumentForm(forms.Form):
    instrument = instrument_field(required=True)
    reason = ReasonField(required=False)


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
