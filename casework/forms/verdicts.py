"""The form of any analyst's decision."""

from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import ReasonField


class DecidingForm(forms.Form):
    """`kind` is the decision's model."""

    kind: ClassVar[Any]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        reason = ReasonField(required=not self.kind._meta.get_field("reason").blank)
        if not reason.required:
            reason.help_text = _("It goes into the record. Only a first, plain confirmation needs none.")
        self.fields |= {"verdict": forms.ChoiceField(choices=self.kind.Verdict.choices), "reason": reason}
