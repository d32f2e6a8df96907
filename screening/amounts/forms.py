"""Forms for standards, curves, weighings and verdicts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import DecimalCommaField, ReasonField, fields_of
from casework.forms.verdicts import DecidingForm
from casework.models import Run
from chemometrics.quantitation import units
from chemometrics.quantitation.regression import MODELS, WEIGHTINGS
from chemometrics.quantitation.salts import SALTS, molar_mass_of
from screening.amounts import wording
from screening.amounts.models import AmountReview, Curve, Preparation, Standard
from screening.amounts.services.standards import Statement

_SALTS = [(salt, salt) for salt in SALTS]
_IN_NAME = re.compile(r"(?<![\d.,])(\d+(?:\.\d+)?) ?([a-zµμ]{1,3} ?/ ?[a-zµμ]{1,2})(?![a-z])", re.IGNORECASE)


def _reason_for_change() -> ReasonField:
    field = ReasonField(required=False)
    field.help_text = _("Needed if you change what was stated before.")
    return field


class TableForm(forms.Form):
    file = forms.FileField(
        label=_("Standards table"),
        allow_empty_file=True,
        help_text=_(
            "The columns run (its file's name), compound, concentration and unit, and optionally role: calibrant or "
            "check standard."
        ),
    )

    def __init__(self, *args: Any, any_stated: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.prefix = "table"
        if any_stated:
            self.fields["reason"] = _reason_for_change()


class StandardsForm(forms.Form):
    """One compound, and a row for each run. With `suggest`, a concentration in a run's name is filled in."""

    unit = forms.CharField(label=_("Unit"), max_length=units.LONGEST, help_text=_("Such as mg/mL or µg/mL."))

    def __init__(
        self, *args: Any, runs: Sequence[Run], stated: Mapping[int, Standard], suggest: bool, **kwargs: Any
    ) -> None:
        """`stated` is by the file's id."""
        super().__init__(*args, **kwargs)
        self.runs, self.stated = runs, stated
        given = {file: (one.concentration, one.unit) for file, one in stated.items()}
        if suggest and not stated:
            named = {run.file_id: _IN_NAME.search(run.name_in_file) for run in runs}
            found = {file: (float(one[1]), units.spelled(one[2])) for file, one in named.items() if one}
            given = {file: both for file, both in found.items() if units.grams_per_ml(both[1])}
        self.suggested = bool(given and not stated)
        unit = self.initial["unit"] = next((unit for _value, unit in given.values()), "")
        for run in runs:
            value = units.converted(*given[run.file_id], unit) if run.file_id in given else None
            role = stated[run.file_id].role if run.file_id in stated else Statement.usual_role(run)
            self.initial.update({f"role_{run.pk}": role, f"of_{run.pk}": "" if value is None else f"{value:.12g}"})
            self.fields[f"role_{run.pk}"] = forms.ChoiceField(choices=Standard.Role.choices, required=False)
            self.fields[f"of_{run.pk}"] = DecimalCommaField(min_value=0, required=False)
            self.fields[f"role_{run.pk}"].widget.attrs |= {"aria-label": _("Role of %s") % run}
            self.fields[f"of_{run.pk}"].widget.attrs |= {"aria-label": _("Concentration in %s") % run}
        if stated:
            self.fields["reason"] = _reason_for_change()

    def rows(self) -> list[tuple[Run, forms.BoundField, forms.BoundField, Standard | None]]:
        return [(run, self[f"role_{run.pk}"], self[f"of_{run.pk}"], self.stated.get(run.file_id)) for run in self.runs]

    def statements(self, compound: str) -> list[Statement]:
        """Of the rows that the page showed. One that is left as it was keeps the unit that it was stated in."""
        given, statements = self.cleaned_data, []
        for run in (run for run in self.runs if f"of_{run.pk}" in self.data):
            value, unit, old = given[f"of_{run.pk}"], given["unit"], self.stated.get(run.file_id)
            if old and value == units.converted(old.concentration, old.unit, unit) is not None:
                value, unit = old.concentration, old.unit
            statements.append(Statement(run, compound, value, unit, given[f"role_{run.pk}"]))
        return statements


class CurveForm(forms.Form):
    model = forms.ChoiceField(label=_("Curve"), choices=[(name, wording.MODELS[name]) for name in MODELS])
    weighting = forms.ChoiceField(
        label=_("Weighting"), choices=[(name, wording.WEIGHTINGS[name]) for name in WEIGHTINGS]
    )
    tolerance_percent = DecimalCommaField(
        label=_("Tolerance of standards (%)"), help_text=_("A third more at the lowest calibrant.")
    )
    reference_percent = DecimalCommaField(
        label=_("Uncertainty of the reference (%)"),
        required=False,
        help_text=_(
            "The standard uncertainty of its purity and stock solution. If empty, reports say that it is left out."
        ),
    )
    salt = forms.ChoiceField(label=_("The standards are stated as"), choices=_SALTS)
    molar_mass = DecimalCommaField(
        label=_("Molar mass of the base (g/mol)"), required=False, help_text=_("Needed only for a salt.")
    )
    reason = ReasonField(required=False)

    def __init__(self, *args: Any, curve: Curve, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        settings, fit = curve.fitted.settings, curve.fitted.fit
        self.initial = asdict(settings) | {"molar_mass": settings.molar_mass or molar_mass_of(curve.compound)}
        self.initial |= {"model": fit.model, "weighting": fit.weighting} if fit else {}
        self.fields["reason"].help_text = _("Needed for any but the proposed curve, and to change a fixed one.")


class WeighingForm(forms.Form):
    def __init__(self, *args: Any, compounds: Sequence[str], old: Preparation | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields, self.compounds = fields_of(Preparation, Preparation.FIGURES), compounds
        for place, compound in enumerate(compounds):
            self.fields[f"salt_{place}"] = forms.ChoiceField(label=_("Report %s as") % compound, choices=_SALTS)
            self.initial[f"salt_{place}"] = old.salts.get(compound, "base") if old else "base"
        if old:
            self.fields["reason"] = _reason_for_change()

    def clean(self) -> dict[str, Any]:
        given = dict(super().clean() or {})
        salts = {compound: given.pop(f"salt_{place}", "base") for place, compound in enumerate(self.compounds)}
        return given | ({"salts": salts} if salts else {})

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("u_") and field.name != "reason"]

    def uncertainty_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("u_")]


class VerdictForm(DecidingForm):
    kind = AmountReview
