"""Forms for reports, and for the laboratory's settings that they print."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import ReasonField, SampleField, fields_of
from casework.models import Laboratory, Report, Sample, Signatory, User


class ReportForm(forms.Form):
    def __init__(self, *args: Any, report: Report, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = forms.model_to_dict(report)
        names = ["title", "customer"] if report.withdraws else [*Report.TEXT, "personal"]
        self.fields = fields_of(Report, ["amendment_reason", *names] if report.amends else names)


class SubjectRow(forms.Form):
    """A sample, and the one that it is compared with, if any."""

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["sample"] = SampleField(user, label=_("Sample"), required=False)
        self.fields["other"] = SampleField(user, label=_("Compared with"), required=False)


class BaseSubjects(forms.BaseFormSet):
    def subjects(self) -> dict[str, Any]:
        rows = [[sample for sample in row.values() if sample] for row in self.cleaned_data]
        return {"comparisons": [row for row in rows if len(row) == 2], "samples": [r[0] for r in rows if len(r) == 1]}


Subjects = forms.formset_factory(SubjectRow, BaseSubjects, extra=1, max_num=200, validate_max=True)


def subject_rows(rows: list[list[Sample]]) -> list[dict[str, str]]:
    """The form's first values, as its suggestions would give them."""
    return [
        {name: f"{s} · {s.case} #{s.pk}" for name, s in zip(("sample", "other"), row, strict=False)} for row in rows
    ]


class ReturnForm(forms.Form):
    comment = forms.CharField(label=_("What is to be changed"), max_length=5000, widget=forms.Textarea({"rows": 3}))


class AmendForm(forms.Form):
    withdraw = forms.BooleanField(
        label=_("Withdraw it, with no new findings"),
        required=False,
        help_text=_("Otherwise the new report gives the findings as they stand now, and lists what has changed."),
    )
    reason = ReasonField()


class NegativeForm(forms.Form):
    sought = forms.CharField(
        label=_("What was looked for"),
        max_length=300,
        initial=_("Drugs"),
        help_text=_("Such as: drugs, including benzodiazepines and synthetic cannabinoids."),
    )
    reason = forms.CharField(
        label=_("Remarks"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Such as how the sample was prepared, and how little would have shown. Reports print them."),
    )


class WithdrawalForm(forms.Form):
    reason = ReasonField()


class SignatoryForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = fields_of(Signatory, ["full_name", "position", "qualifications"])


class LaboratoryForm(forms.Form):
    def __init__(self, *args: Any, laboratory: Laboratory, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        scale = "\n".join(f"{least:.12g} {words}" for least, words in laboratory.verbal_scale)
        self.initial = forms.model_to_dict(laboratory, exclude=["logo"]) | {"verbal_scale": scale}
        self.fields = fields_of(Laboratory, ["name", "address"])
        self.fields["logo"] = forms.FileField(label=_("Logo"), required=False, help_text=_("PNG or JPEG."))
        if laboratory.logo_id:
            self.fields["remove_logo"] = forms.BooleanField(label=_("Remove the present logo"), required=False)
        self.fields["verbal_scale"] = forms.CharField(
            label=_("Verbal scale"),
            max_length=2000,
            widget=forms.Textarea({"rows": 7}),
            help_text=_("A line for each band: the likelihood ratio at which it starts, then its words."),
        )
        self.fields |= fields_of(Laboratory, ["review_required", "independent_approval"])

    def clean_verbal_scale(self) -> list[tuple[float, str]]:
        bands = []
        for line in filter(None, map(str.strip, self.cleaned_data["verbal_scale"].splitlines())):
            # Three digits after a point or a comma could be thousands or thousandths.
            band = re.fullmatch(r"(\d+(?:[.,]\d\d?)?)[\s:;=]+([^\d\s].*)", line)
            if band is None:
                raise ValidationError(_("Write “%s” as a number with no thousands separator, then words.") % line)
            bands.append((float(band[1].replace(",", ".")), band[2]))
        return bands
