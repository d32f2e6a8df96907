from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import DecimalCommaField, ReasonField
from casework.forms.verdicts import DecidingForm
from chemometrics.electropherograms.choices import OWN_STANDARD
from chemometrics.electropherograms.standards import STANDARDS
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


class VerdictForm(DecidingForm):
    kind = PeakReview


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


class StandardForm(forms.Form):
    name = forms.ChoiceField(
        label=_("Size standard"),
        choices=[*((standard.name, standard.name) for standard in STANDARDS), ("", _("Another, given below"))],
        required=False,
    )
    channel = forms.TypedChoiceField(label=_("Its dye"), coerce=int)
    fragments = forms.CharField(
        label=_("Fragments"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_(
            "Leave this empty to have them found. If that fails, give each one's size and scan, as 75 = 298, "
            "100 = 845. The table of peaks has the scans. For another standard, the sizes alone may do."
        ),
    )
    reason = ReasonField()

    def __init__(self, *args: Any, table: PeakTable) -> None:
        super().__init__(*args)
        self.initial = {"channel": min(len(table.dyes), 5)}
        channel: Any = self.fields["channel"]
        channel.choices = [(number, f"{number} {dye['label']}") for number, dye in enumerate(table.dyes, 1)]
        if sizing := table.sized_by:
            placed = ", ".join(
                f"{size:g} = {scan:.0f}" for size, scan in zip(sizing.sizes_bp, sizing.centres, strict=True)
            )
            name = "" if sizing.standard == OWN_STANDARD else sizing.standard
            self.initial = {"name": name, "channel": sizing.channel, "fragments": placed}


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
