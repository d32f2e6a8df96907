"""Forms that put a slip right."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import AnalysisOptions, CaseField, ReasonField, SeizureField
from casework.models import Case, Run, Sample, Seizure, User


def _new_reference() -> forms.CharField:
    help_text = _("Only if it is to have another there.")
    return forms.CharField(label=_("New reference"), max_length=100, required=False, help_text=help_text)


class DestinationForm(forms.Form):
    """The first step of a move or a merge, after which its preview is shown."""

    def __init__(self, *args: Any, user: User, thing: Case | Seizure | Sample, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if isinstance(thing, Sample):
            self.fields["to"] = SeizureField(user, label=_("The right seizure"))
        else:
            label = _("The case to merge it into") if isinstance(thing, Case) else _("The right case")
            self.fields["to"] = CaseField(user, label=label)


class MovingForm(forms.Form):
    def __init__(self, *args: Any, old: Case, new: Case, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reference"] = _new_reference()
        if old.restricted and old != new:
            self.fields["consent"] = forms.BooleanField(label=_("For the restricted case's team, I let it go there"))
        self.fields["reason"] = ReasonField()


class MergingForm(forms.Form):
    def __init__(self, *args: Any, old: Case, new: Case, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if old.restricted and not new.restricted:
            self.fields["lift_restriction"] = forms.BooleanField(
                label=_("For the restricted case's team, I lift its restriction"),
                required=False,
                help_text=_("Otherwise the merged case is restricted, to the two teams."),
            )
        if new.restricted:
            self.fields["bring_team"] = forms.BooleanField(
                label=_("Add this case's team to the other's"), required=False
            )
        self.fields["reason"] = ReasonField()


class ReanalysisForm(AnalysisOptions):
    def __init__(self, *args: Any, run: Run, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = run.options | {"kind": run.kind}
        self.fields["reason"] = ReasonField()


def _receiver(label: Any, without: list[User]) -> forms.ModelChoiceField:
    people = User.objects.working().exclude(pk__in=[user.pk for user in without])
    return forms.ModelChoiceField(people, label=label, empty_label=_("Choose…"))


class CaseHandOverForm(forms.Form):
    def __init__(self, *args: Any, case: Case, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {"owner": _receiver(_("New owner"), [case.owner]), "reason": ReasonField()}


class WorkHandOverForm(forms.Form):
    def __init__(self, *args: Any, admin: User, choices: list[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {
            "only": forms.MultipleChoiceField(
                label=_("Hand over"),
                choices=choices,
                initial=[key for key, _label in choices],
                widget=forms.CheckboxSelectMultiple,
            ),
            "to": _receiver(_("To"), [admin]),
            "reason": ReasonField(),
        }
