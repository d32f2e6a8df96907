"""Forms for retention and erasure."""

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import ReasonField
from casework.forms.rendering import DateInput


class RetentionForm(forms.Form):
    due_on = forms.DateField(
        label=_("Due for erasure on"),
        required=False,
        widget=DateInput,
        help_text=_("From that day the admins see it as due. Nothing is erased until two of them say so."),
    )
    reason = ReasonField(required=False)


class GroundForm(forms.Form):
    reason = forms.CharField(
        label=_("Ground"),
        max_length=2000,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("Such as the statute or the order. It stays on record for good, so name no person and no case."),
    )


class ApprovalForm(forms.Form):
    understood = forms.BooleanField(label=_("I understand that this cannot be taken back."))


class CaseNumberForm(forms.Form):
    number = forms.IntegerField(
        label=_("Case no."),
        min_value=1,
        max_value=2**63 - 1,
        help_text=_("A closed case's page shows its number under Retention. For a restricted case, ask its team."),
    )
