"""Forms for a method of measurements."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import DecimalCommaField
from chemometrics.tables.measurements import LONGEST_UNIT
from chemometrics.targets import Target
from profiling.forms.methods import TargetRowsBase
from profiling.models import MethodVersion
from profiling.services.methods import MOST_TARGETS


class MeasurementRow(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=300)
    unit = forms.CharField(label=_("Unit"), required=False, max_length=LONGEST_UNIT)
    tolerance = DecimalCommaField(label=_("Tolerance"), required=False, min_value=0)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self:
            field.field.widget.attrs["aria-label"] = field.label


class MeasurementRowsBase(TargetRowsBase):
    def target(self, **row: Any) -> Target:
        return Target(rt_s=None, target_ion=0, role="measurement", **row)


MeasurementRows: Any = forms.formset_factory(
    MeasurementRow, MeasurementRowsBase, extra=0, can_delete=True, max_num=MOST_TARGETS
)


class ValuesForm(forms.Form):
    def __init__(self, *args: Any, version: MethodVersion, earlier: list[float] | None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._names = version.feature_names
        for place, target in enumerate(version.targets):
            label = f"{target.name} ({target.unit})" if target.unit else target.name
            value = earlier[place] if earlier and earlier[place] == earlier[place] else None
            self.fields[f"value_{place}"] = DecimalCommaField(label=label, required=False, initial=value)
        if earlier is not None:
            self.fields["reason"] = forms.CharField(label=_("Why these replace the earlier values"))

    def values(self) -> dict[str, float | None]:
        return {name: self.cleaned_data[f"value_{place}"] for place, name in enumerate(self._names)}
