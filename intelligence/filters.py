"""The filters that all pages of intelligence share, and the API with them."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from django import forms
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from casework.forms.rendering import DateInput


@dataclass(frozen=True)
class Scope:
    """Seizures by what, where, by whom and when. A seizure that names no agency has its case's."""

    drug: str = ""
    place: str = ""
    agency: str = ""
    seized_from: date | None = None
    seized_to: date | None = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> Self:
        return cls(**{name: given[name] for name in cls.__dataclass_fields__ if given.get(name)})

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __str__(self) -> str:
        labels = {name: field.label for name, field in ScopeForm.base_fields.items()}
        said = [f"{labels[name]}: {value}" for name, value in vars(self).items() if value]
        return "; ".join(said) or gettext("All seizures")

    def at(self, seizure: str = "") -> Q:
        """True where the seizure at this path is in the scope."""

        def test(lookup: str, value: Any) -> Q:
            return Q(**{f"{seizure}__{lookup}" if seizure else lookup: value})

        lookups = ("suspected_drug__icontains", "place__icontains", "seized_on__gte", "seized_on__lte")
        values = (self.drug, self.place, self.seized_from, self.seized_to)
        found = Q(*(test(lookup, value) for lookup, value in zip(lookups, values, strict=True) if value))
        if self.agency:
            of_case = test("agency", "") & test("case__agency__icontains", self.agency)
            found &= test("agency__icontains", self.agency) | of_case
        return found


def id_field(**options: Any) -> forms.IntegerField:
    return forms.IntegerField(
        required=False, min_value=0, max_value=2**63 - 1, **{"widget": forms.HiddenInput} | options
    )


class ScopeForm(forms.Form):
    drug = forms.CharField(label=_("Drug"), required=False, max_length=200)
    place = forms.CharField(label=_("Place"), required=False, max_length=200)
    agency = forms.CharField(label=_("Agency"), required=False, max_length=200)
    seized_from = forms.DateField(label=_("Seized from"), required=False, widget=DateInput)
    seized_to = forms.DateField(label=_("Seized to"), required=False, widget=DateInput)

    def clean(self) -> dict[str, Any]:
        if (scope := self.scope).seized_from and scope.seized_to and scope.seized_to < scope.seized_from:
            self.add_error("seized_to", _("This is before the first day."))
        return self.cleaned_data

    @property
    def scope(self) -> Scope:
        return Scope.of(self.cleaned_data)


class BatchFilter(ScopeForm):
    search = forms.CharField(label=_("Number, name, case or sample"), required=False, max_length=200)
    order = forms.ChoiceField(
        label=_("First"), required=False, choices=[("", _("Largest")), ("newest", _("Seized last"))]
    )
    followed = forms.BooleanField(label=_("Followed"), required=False)
    case = id_field()
    sample = id_field()
    method = id_field()
    field_order = ["search"]


class NetworkFilter(ScopeForm):
    strength = forms.ChoiceField(
        label=_("Strength, at least"),
        required=False,
        choices=[("", _("Members")), ("candidates", _("Candidates")), ("confirmed", _("Confirmed"))],
    )
    least_lr = forms.FloatField(label=_("Ratio, at least"), required=False, min_value=1)
    steps = forms.TypedChoiceField(
        label=_("Steps outwards"),
        required=False,
        coerce=int,
        empty_value=None,
        choices=[("", "2"), ("1", "1"), ("2", "2"), ("3", "3"), ("4", "4"), ("5", "5")],
        widget=forms.NumberInput({"min": 1, "max": 5, "placeholder": 2}),
    )
    case = id_field()
    batch = id_field()


def _degrees(most: int) -> forms.FloatField:
    return forms.FloatField(required=False, min_value=-most, max_value=most, widget=forms.HiddenInput)


class MapFilter(ScopeForm):
    batch = id_field(label=_("Batch number"), widget=forms.TextInput({"inputmode": "numeric"}))
    south, north, west, east = _degrees(90), _degrees(90), _degrees(180), _degrees(180)


class TrendFilter(ScopeForm):
    by = forms.ChoiceField(label=_("Divided by"), required=False, choices=[("", _("Drug")), ("place", _("Place"))])


class BulletinFilter(ScopeForm):
    restricted = forms.BooleanField(label=_("With restricted cases"), required=False)


class AppearanceFilter(ScopeForm):
    search = forms.CharField(label=_("Search"), required=False, max_length=200, widget=forms.SearchInput)
    logo = forms.CharField(label=_("Logo"), required=False, max_length=200)
    colour = forms.CharField(label=_("Colour"), required=False, max_length=200)
    shape = forms.CharField(label=_("Shape"), required=False, max_length=200)
    packaging = forms.CharField(label=_("Packaging"), required=False, max_length=200)
    field_order = ["search", "logo", "colour", "shape", "packaging"]
