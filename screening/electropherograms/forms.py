from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import DecimalCommaField, ReasonField
from screening.electropherograms.models import Kit, PeakReview, PeakTable
from screening.electropherograms.selectors import Row, ladders_for


class KitForm(forms.Form):
    file = forms.FileField(
        label=_("Kit file"),
        allow_empty_file=True,
        help_text=_(
            "A table with one row for each allele of the ladder, and the columns locus, channel, allele and size_bp; "
            "or a LadderInfo file of OSIRIS."
        ),
    )
    name = forms.CharField(label=_("Name"), max_length=100, required=False, help_text=_("An OSIRIS file has its own."))


class VerdictForm(forms.Form):
    verdict = forms.ChoiceField(choices=PeakReview.Verdict.choices)
    reason = ReasonField()


class NamingForm(forms.Form):
    def __init__(self, *args: Any, table: PeakTable) -> None:
        super().__init__(*args)
        self.fields = {
            "ladder": forms.ModelChoiceField(
                ladders_for(table.run).exclude(run=table.run).defer("loci", "kit__loci"),
                label=_("Ladder"),
                required=False,
                help_text=_("Sizes drift between days and instruments, so take one that ran with this run."),
            ),
            "kit": forms.ModelChoiceField(
                Kit.objects.filter(retired_at=None),
                label=_("Or only the kit"),
                required=False,
                help_text=_("If this run is itself the ladder, or its sequence has one."),
            ),
            "reason": ReasonField(),
        }


class SetAsideForm(forms.Form):
    def __init__(self, data: Any = None, *, table: PeakTable) -> None:
        super().__init__(data, auto_id="aside_%s")
        places = [(place, place) for place in range(len(table.peaks))]
        self.fields = {
            "places": forms.TypedMultipleChoiceField(choices=places, coerce=int, required=False),
            "restore": forms.BooleanField(required=False),
            "reason": ReasonField(),
        }


class PeakFilter(forms.Form):
    channel = forms.TypedChoiceField(label=_("Dye"), coerce=int, required=False)
    min_probability = DecimalCommaField(
        label=_("Probability from"),
        min_value=0,
        max_value=1,
        required=False,
        widget=forms.TextInput({"placeholder": "0.5"}),
    )
    min_height = DecimalCommaField(label=_("Height from (RFU)"), min_value=0, required=False)
    primers = forms.BooleanField(label=_("With the primers"), required=False)

    def __init__(self, data: Any, table: PeakTable) -> None:
        super().__init__(data)
        dyes = [(channel, f"{channel} {dye['label']}") for channel, dye in enumerate(table.dyes, 1)]
        channel: Any = self.fields["channel"]
        channel.choices = [("", _("All")), *dyes]

    def passing(self, rows: list[Row]) -> list[Row]:
        if not self.is_valid():
            return []
        asked = self.cleaned_data
        least = 0.5 if asked["min_probability"] is None else asked["min_probability"]
        return [
            row
            for row in rows
            if row.peak.probability >= least and row.peak.height >= (asked["min_height"] or 0)
            if asked["channel"] in ("", row.peak.channel) and (asked["primers"] or "primer" not in row.peak.flags)
        ]
