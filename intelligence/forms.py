"""Forms for batches, places, descriptions and photographs."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import ManyFilesField, ReasonField, SampleField, fields_of
from casework.models import User
from intelligence.models import Batch, Description, Membership
from intelligence.services.decisions import LONGEST_NAME, LONGEST_NOTE


class NameForm(forms.Form):
    name = forms.CharField(label=_("Name"), required=False, max_length=LONGEST_NAME)


class NoteForm(forms.Form):
    text = forms.CharField(label=_("Note"), max_length=LONGEST_NOTE, widget=forms.Textarea({"rows": 4}))


class ReasonForm(forms.Form):
    reason = ReasonField()


class ConfirmForm(ReasonForm):
    size = forms.IntegerField(widget=forms.HiddenInput)


class SamplesForm(ReasonForm):
    """Samples are ticked in a list, and one that it lacks is typed."""

    field_order = ["samples", "typed"]

    def __init__(self, *args: Any, user: User, listed: Sequence[Membership], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.listed = {str(row.sample_id): row.sample for row in listed}
        choices = [(row.sample_id, f"{row.sample} · {row.sample.case} · {row.get_state_display()}") for row in listed]
        self.fields["samples"] = forms.MultipleChoiceField(
            label=_("Samples"), choices=choices, required=False, widget=forms.CheckboxSelectMultiple
        )
        self.fields["typed"] = SampleField(user, label=_("A sample that is not listed"), required=False)
        self.order_fields(self.field_order)

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data.pop("typed", None)
        ticked = [self.listed[pk] for pk in self.cleaned_data.get("samples", ())]
        return self.cleaned_data | {"samples": [*ticked, *([typed] if typed else [])]}


class MergeForm(ReasonForm):
    into = forms.CharField(label=_("Into batch number"), max_length=30, help_text=_("That one keeps its name."))
    field_order = ["into"]

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_into(self) -> Batch:
        number = self.cleaned_data["into"].split()[-1]
        valid = number.isascii() and number.isdigit() and len(number) < 19
        if not (valid and (batch := Batch.objects.visible_to(self.user).filter(pk=number).first())):
            raise ValidationError(gettext("There is no batch %s.") % number)
        return batch


class DescriptionForm(forms.Form):
    def __init__(self, *args: Any, description: Description | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {name: getattr(description, name, "") for name in Description.FIELDS}
        self.fields |= fields_of(Description, Description.FIELDS)
        if description:
            self.fields["reason"] = ReasonField(required=False)


class PhotographsForm(forms.Form):
    file = ManyFilesField(label=_("Photographs"), help_text=_("JPEG, PNG, TIFF, WebP or BMP; up to 100 MiB each."))
    caption = forms.CharField(label=_("Caption"), required=False, max_length=200)


class PlaceSearch(forms.Form):
    search = forms.CharField(
        label=_("Town, or town and country"), max_length=200, required=False, widget=forms.SearchInput
    )
