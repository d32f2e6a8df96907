from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import DecimalCommaField
from casework.forms.verdicts import DecidingForm
from screening.features.models import FeatureDecision, FeatureMap
from screening.features.selectors import Window, places_in


class FeatureFilter(forms.Form):
    """For the map, the table and the export alike."""

    mz_from = DecimalCommaField(label=_("m/z from"), required=False)
    mz_to = DecimalCommaField(label=_("m/z to"), required=False)
    rt_from_s = DecimalCommaField(label=_("Time from (s)"), required=False)
    rt_to_s = DecimalCommaField(label=_("Time to (s)"), required=False)
    min_probability = DecimalCommaField(
        label=_("Probability from"),
        min_value=0,
        max_value=1,
        required=False,
        widget=forms.TextInput({"placeholder": "0.5"}),
    )
    polarity = forms.TypedChoiceField(
        label=_("Polarity"),
        choices=[("", _("Either")), (1, _("Positive")), (-1, _("Negative"))],
        coerce=int,
        empty_value=None,
        required=False,
    )
    order = forms.ChoiceField(
        label=_("Order"),
        choices=[
            ("height", _("Tallest")),
            ("probability", _("Likeliest")),
            ("rt_s", _("By time")),
            ("mz", _("By m/z")),
        ],
        required=False,
    )
    alone = forms.BooleanField(label=_("No isotopes or satellites"), required=False)

    def _given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := self.cleaned_data[name]) not in (None, "")}

    def window(self) -> Window:
        return Window(**self._given("mz_from", "mz_to", "rt_from_s", "rt_to_s", "polarity"))

    def places(self, feature_map: FeatureMap) -> list[int]:
        if not self.is_valid():
            return []
        return places_in(feature_map, self.window(), **self._given("min_probability", "alone", "order"))


class DecisionForm(DecidingForm):
    kind = FeatureDecision
