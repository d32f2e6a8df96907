"""Forms for reviewing, importing and comparing profiles."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import DecimalCommaField, ReasonField, SampleField
from casework.forms.verdicts import DecidingForm
from casework.models import User
from chemometrics.extraction import Correction
from profiling.models import LinkDecision, Method, Review


class ReviewForm(DecidingForm):
    kind = Review


class DecisionForm(DecidingForm):
    kind = LinkDecision


class CorrectionForm(forms.Form):
    change = forms.ChoiceField(widget=forms.RadioSelect)
    start_s = DecimalCommaField(label=_("From (s)"), required=False)
    end_s = DecimalCommaField(label=_("To (s)"), required=False)
    reason = ReasonField()

    def __init__(self, *args: Any, candidates: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        peaks = [
            (str(number), _("Use peak %(number)d, at %(time).1f s") % {"number": number + 1, "time": candidate.rt_s})
            for number, candidate in enumerate(candidates)
            if not candidate.chosen
        ]
        others = [
            ("limits", _("Integrate between limits (drag on the plot, or type them)")),
            ("absent", _("Mark it absent")),
        ]
        self.fields["change"] = forms.ChoiceField(
            label=_("Change"), choices=[*peaks, *others], widget=forms.RadioSelect
        )
        for name in ("start_s", "end_s"):
            self.fields[name].widget.attrs["data-from-plot"] = "limits"

    def correction(self) -> Correction:
        change = self.cleaned_data["change"]
        if change == "limits":
            return Correction("limits", start_s=self.cleaned_data["start_s"], end_s=self.cleaned_data["end_s"])
        return Correction("absent") if change == "absent" else Correction("candidate", candidate=int(change))


class MethodChoice(forms.ModelChoiceField):
    def __init__(self, **options: Any) -> None:
        published = Method.objects.filter(versions__published_at__isnull=False).distinct()
        super().__init__(published, **{"label": _("Method"), "empty_label": _("Choose…")} | options)


class ProfileTableForm(forms.Form):
    method = MethodChoice()
    file = forms.FileField(
        label=_("Profile table"),
        allow_empty_file=True,
        help_text=_(
            "CSV, TSV or Excel: a column named sample, and one for each compound, named as in the method. Or a peak "
            "report: a row for each sample and compound, MassHunter Quant's export, or ChemStation's RESULTS.CSV "
            "(many as one zip)."
        ),
    )


class QueryForm(forms.Form):
    method = MethodChoice()
    file = forms.FileField(
        label=_("A table of one profile"), required=False, help_text=_("One column for each compound.")
    )
    pasted = forms.CharField(
        label=_("Or paste it from a spreadsheet"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Two rows: the compounds' names, and their areas."),
    )


class ValidationForm(forms.Form):
    table = forms.FileField(
        label=_("Profile table with a source column"),
        required=False,
        help_text=_("Leave this empty to use the registered samples that are marked with a known batch."),
    )


class ActivationForm(forms.Form):
    threshold_lr = forms.FloatField(required=False)
    reason = ReasonField()


class OtherSampleForm(forms.Form):
    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["other"] = SampleField(user, label=_("Compare with"))
