"""Forms for cases, seizures and samples."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import AnalysisOptions, ReasonField, fields_of
from casework.models import Case, CustodyEntry, Sample, Seizure, User
from casework.selectors.naming import CaseNames
from casework.services.permissions import is_outsider

SEIZURE_FIELDS = [
    *("reference", "seized_on", "place", "agency", "suspected_drug", "form"),
    *("quantity", "quantity_unit", "packaging", "seal", "latitude", "longitude"),
]


def reason_of(user: User | None, case: Case) -> ReasonField:
    """Somebody outside the case's team must say why."""
    outsider = user is not None and is_outsider(user, case)
    field = ReasonField(required=outsider)
    if outsider:
        field.help_text = _("You are not on this case's team, so say why. It goes into the record.")
    return field


class NewCaseForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = fields_of(Case, ["reference", "agency", "title", "restricted"])


class CaseForm(NewCaseForm):
    def __init__(self, *args: Any, case: Case, user: User | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = forms.model_to_dict(case)
        people = User.objects.filter(is_active=True) | User.objects.filter(pk__in=case.team.values("pk"))
        self.fields |= {
            "owner": forms.ModelChoiceField(
                people, label=_("Owner"), empty_label=None, help_text=_("Whom outsiders ask about a hit.")
            ),
            "team": forms.ModelMultipleChoiceField(
                people,
                label=_("Team"),
                required=False,
                widget=forms.CheckboxSelectMultiple,
                help_text=_("They are told of new links."),
            ),
            "reason": reason_of(user, case),
        }


class SeizureForm(forms.Form):
    def __init__(self, *args: Any, seizure: Seizure, user: User | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = forms.model_to_dict(seizure)
        self.fields = fields_of(Seizure, SEIZURE_FIELDS) | {"reason": reason_of(user, seizure.case)}


class SampleForm(forms.Form):
    def __init__(self, *args: Any, user: User, sample: Sample | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = forms.model_to_dict(sample) if sample else {}
        self.fields = fields_of(Sample, ["reference", "description", "known_source"])
        if not user.can_analyse:
            del self.fields["known_source"]
        if sample:
            self.fields["reason"] = reason_of(user, sample.case)


class SampleRow(forms.Form):
    reference = forms.CharField(label=_("Sample reference"), max_length=100)
    description = forms.CharField(label=_("Description"), max_length=300, required=False)
    file = forms.FileField(label=_("Instrument's file"), required=False, allow_empty_file=True)


SampleRows = forms.formset_factory(SampleRow, extra=1, max_num=200, validate_max=True)


class RegistrationForm(AnalysisOptions):
    """A seizure, in a case that exists or is opened with it."""

    case = forms.CharField(
        label=_("Case reference"),
        max_length=330,
        help_text=_("An existing case, or a new one."),
        widget=forms.TextInput({"data-suggest": "cases", "autocomplete": "off"}),
    )
    case_agency = forms.CharField(
        label=_("Whose case it is"), max_length=200, required=False, help_text=_("Such as Police or Customs.")
    )
    title = forms.CharField(label=_("Title of a new case"), max_length=200, required=False)
    restricted = forms.BooleanField(
        label=_("Restrict the new case"), required=False, help_text=_("Only its team and auditors will see it.")
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user
        self.existing_case: Case | None = None
        self.fields |= fields_of(Seizure, SEIZURE_FIELDS)
        self.fields["reference"].label = _("Seizure reference")
        self.fields["seized_on"].required = True
        self.fields["received"] = forms.BooleanField(
            label=_("I have it in hand: record its receipt"), required=False, initial=True
        )
        self.fields |= fields_of(CustodyEntry, ["condition"])
        self.fields["condition"].label = _("Condition on receipt")

    def clean(self) -> None:
        data = self.cleaned_data
        if "case" not in data:
            return
        names, agency = CaseNames(self.user, [data["case"]]), data.get("case_agency", "")
        try:
            case = self.existing_case = names.find(data["case"], agency, data.get("agency", ""))
        except ValidationError as refusal:
            raise ValidationError({"case": refusal.messages}) from None
        if case is None:
            data["case"], data["case_agency"] = names.split(data["case"], agency)
            if len(data["case"]) > 100:
                raise ValidationError({"case": _("A reference has up to 100 characters.")})
        if case is None and not data.get("title"):
            raise ValidationError({"title": _("There is no case %s. To open it, give it a title.") % data["case"]})
        if case and data.get("title") not in ("", None, case.title):
            raise ValidationError(
                {
                    "title": _(
                        "Case %(case)s exists, as “%(title)s”. If yours is another agency's case, say whose it is. "
                        "If it is this one, clear the title."
                    )
                    % {"case": case, "title": case.title}
                }
            )
        if case and data["restricted"] and not case.restricted:
            raise ValidationError(
                {"restricted": _("Case %s exists and is not restricted. Change it on its page.") % case}
            )

    def seizure_details(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in SEIZURE_FIELDS}


class TableForm(forms.Form):
    file = forms.FileField(label=_("Table"), help_text=_("CSV, TSV or Excel."), allow_empty_file=True)
