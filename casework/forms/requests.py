"""Forms for requests."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import ReasonField, SeizureField, fields_of, label_of
from casework.models import AnalysisRequest, Role, Seizure, User
from casework.models.requests import Ask
from casework.services.permissions import is_outsider


class SeizuresField(SeizureField):
    """Several, parted by semicolons."""

    def clean(self, value: Any) -> Any:
        one = super().clean
        return [one(text) for text in (value or "").split(";")[:100] if text.strip()]


class RequestForm(forms.Form):
    def __init__(self, *args: Any, user: User, existing: AnalysisRequest | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {
            "asks": forms.MultipleChoiceField(
                label=_("What do you want to know?"),
                choices=Ask.choices,
                required=False,
                widget=forms.CheckboxSelectMultiple,
            ),
            "compare_with": SeizuresField(
                user,
                label=_("Seizures to compare it with"),
                required=False,
                help_text=_("Separate them with semicolons."),
            ),
            **fields_of(AnalysisRequest, ["question", "priority", "due_on"]),
        }
        if existing:
            named = Seizure.objects.visible_to(user).filter(pk__in=existing.compare_with).select_related("case")
            self.initial = forms.model_to_dict(existing) | {"compare_with": "; ".join(map(label_of, named))}
            outsider = is_outsider(user, existing.case) and user != existing.requested_by
            self.fields["reason"] = ReasonField(required=outsider)


class AssignForm(forms.Form):
    def __init__(self, *args: Any, existing: AnalysisRequest, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {"assignee": existing.assignee_id}
        analysts = User.objects.working(Role.ANALYST)
        self.fields["assignee"] = forms.ModelChoiceField(
            analysts.filter(cases=existing.case) if existing.case.restricted else analysts,
            label=_("Analyst"),
            required=False,
            empty_label=_("Nobody yet"),
        )
