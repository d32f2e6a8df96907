"""Fields that several forms share."""

import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.forms.rendering import DateInput
from casework.models import Case, Sample, Seizure, User
from casework.selectors.naming import CaseNames

PICKED = re.compile(r".* · .* #([0-9]{1,18})")


class ReasonField(forms.CharField):
    def __init__(self, *, required: bool = True) -> None:
        super().__init__(
            label=_("Reason"),
            required=required,
            max_length=2000,
            help_text=_("It goes into the record."),
            widget=forms.Textarea({"rows": 2}),
        )


class SampleField(forms.CharField):
    """A sample, typed by its reference. The page's suggestions end in `#id`, which tells namesakes apart."""

    def __init__(self, user: User, **options: Any) -> None:
        self.user = user
        super().__init__(widget=forms.TextInput({"data-suggest": "samples", "autocomplete": "off"}), **options)

    def clean(self, value: Any) -> Sample | None:
        text = super().clean(value)
        if not text:
            return None
        samples = Sample.objects.visible_to(self.user).filter(voided_at=None).select_related("seizure__case")
        if numbered := PICKED.fullmatch(text):
            found = list(samples.filter(pk=numbered[1]))
        else:
            found = list(samples.filter(match_key=Sample.key_of(text), reference__iexact=text)[:2])
        if not found:
            raise ValidationError(_("There is no sample %s.") % text)
        if len(found) > 1:
            raise ValidationError(_("Several samples are called %s. Pick one from the suggestions.") % text)
        return found[0]


def label_of(seizure: Seizure) -> str:
    """As the page's suggestions give it."""
    return f"{seizure} · {seizure.case} #{seizure.pk}".replace(";", ",")


class SeizureField(forms.CharField):
    def __init__(self, user: User, **options: Any) -> None:
        self.user = user
        super().__init__(widget=forms.TextInput({"data-suggest": "seizures", "autocomplete": "off"}), **options)

    def clean(self, value: Any) -> Seizure | None:
        text = super().clean(value)
        if not text:
            return None
        seizures = Seizure.objects.visible_to(self.user).select_related("case")
        numbered = PICKED.fullmatch(text)
        found = list(
            seizures.filter(pk=numbered[1]) if numbered else seizures.filter(reference__iexact=text, voided_at=None)[:6]
        )
        if not found:
            raise ValidationError(_("There is no seizure %s.") % text)
        if len(found) > 1:
            problem = _("Several seizures are called %(text)s. Write one of these: %(choices)s")
            raise ValidationError(problem % {"text": text, "choices": "; ".join(map(label_of, found))})
        return found[0]


class CaseField(forms.CharField):
    def __init__(self, user: User, **options: Any) -> None:
        self.user = user
        super().__init__(widget=forms.TextInput({"data-suggest": "cases", "autocomplete": "off"}), **options)

    def clean(self, value: Any) -> Case | None:
        text = super().clean(value)
        case = CaseNames(self.user, [text]).find(text) if text else None
        if text and case is None:
            raise ValidationError(_("There is no case %s. Open it first.") % text)
        return case


class TakesDecimalComma(forms.Field):
    """Takes a decimal comma as well as a point, unless it could be a thousands separator."""

    widget = forms.TextInput({"inputmode": "decimal"})

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise ValidationError(
                _("Write %(replace)s or %(other_replace)s: %(text)s could be either.")
                % {"replace": text.replace(",", ""), "other_replace": text.replace(",", "."), "text": text}
            )
        return super().to_python(text.replace(",", "."))


class DecimalCommaField(TakesDecimalComma, forms.FloatField):
    pass


class ExactDecimalCommaField(TakesDecimalComma, forms.DecimalField):
    pass


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or ()]


def fields_of(model: type[models.Model], names: Sequence[str]) -> dict[str, forms.Field]:
    """A model's form fields, for a plain form: a ModelForm would change the record before the service sees it."""

    options: dict[type, dict[str, Any]] = {
        models.DecimalField: {"form_class": ExactDecimalCommaField},
        models.FloatField: {"form_class": DecimalCommaField},
        models.DateField: {"widget": DateInput},
        models.TextField: {"widget": forms.Textarea({"rows": 2})},
    }
    fields: list[Any] = [model._meta.get_field(name) for name in names]
    return {field.name: field.formfield(**options.get(type(field), {})) for field in fields}


class AnalysisOptions(forms.Form):
    """Adds the kind of run, and a choice for each registered analysis. The page shows those of the chosen kind."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["kind"] = forms.ChoiceField(
            label=_("Kind of run"),
            choices=[(name, kind.label) for name, kind in registry.run_kinds.items()],
            required=False,
            widget=forms.Select({"data-kinds": ""}),
        )
        for name, analysis in registry.analyses.items():
            choices = list(analysis.choices())
            if analysis.unchosen and not choices:
                continue
            # With several to choose from, a default would be taken without thought.
            prompt = analysis.unchosen or {0: _("None is published yet"), 1: ""}.get(len(choices), _("Choose…"))
            self.fields[name] = forms.TypedChoiceField(
                label=analysis.label,
                choices=[*([("", prompt)] if prompt else []), *choices],
                coerce=int,
                empty_value=None,
                required=False,
                widget=forms.Select({"data-kind": analysis.kind}),
            )

    def option_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("kind", *registry.analyses) if name in self.fields]

    def options(self) -> dict[str, int | None]:
        return {name: self.cleaned_data.get(name) for name in registry.analyses}
