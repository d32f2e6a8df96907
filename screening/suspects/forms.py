from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.forms.verdicts import DecidingForm
from casework.models import Run, User
from screening.suspects.models import LCHRMS, SuspectDecision, SuspectList
from screening.suspects.selectors import standard_runs

OFFERED_STANDARDS = 60


def suspect_table() -> forms.FileField:
    help_text = _(
        "CSV or a spreadsheet with the columns name, formula, and rt_s or rt_min; optionally adducts, such as "
        "“[M+H]+; [M+Na]+”, and fragments, such as “182.1176; 82.0651”. Leave a time empty to learn it from standards."
    )
    return forms.FileField(label=_("Suspect table"), help_text=help_text, allow_empty_file=True)


class NewListForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=80)
    file = suspect_table()


class NewVersionForm(forms.Form):
    file = suspect_table()
    note = forms.CharField(label=_("What has changed"), max_length=500, required=False)


class InterferentsForm(forms.Form):
    file = forms.FileField(
        label=_("Table of interferents"),
        help_text=_("CSV or a spreadsheet with a column formula and, optionally, name."),
        allow_empty_file=True,
    )


class StandardsField(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj} · {timezone.localtime(obj.acquired_at or obj.uploaded_at):%Y-%m-%d %H:%M %Z}"


class LearnForm(forms.Form):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["runs"] = StandardsField(
            Run.objects.filter(pk__in=standard_runs().values("pk")[:OFFERED_STANDARDS]),
            label=_("Runs of standards"),
            help_text=_("The latest LC-HRMS runs that were uploaded as a reference or a control, without a sample."),
        )


class ProposalForm(forms.Form):
    def __init__(self, offered: list[int], *args: Any) -> None:
        super().__init__(*args)
        choices = [(position, position) for position in offered]
        self.fields["positions"] = forms.TypedMultipleChoiceField(choices=choices, coerce=int, required=False)


class ScreenForm(forms.Form):
    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        runs = Run.objects.visible_to(user).filter(kind=LCHRMS)
        self.fields["run"] = forms.ModelChoiceField(runs, widget=forms.HiddenInput)
        self.fields["suspect_list"] = forms.ModelChoiceField(
            SuspectList.objects.visible_to(user).filter(retired=False), label=_("Suspect list"), empty_label=None
        )


class DecisionForm(DecidingForm):
    kind = SuspectDecision
