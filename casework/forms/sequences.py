"""The form for planning a sequence."""

from dataclasses import asdict, fields
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import SampleField
from casework.forms.runs import instrument_field
from casework.models import Sample, Sequence, User
from casework.selectors.planning import Pattern
from casework.selectors.plans import asked_for, last_pattern, plan_of

MOST_LINES = 300


class LinesField(forms.CharField):
    def __init__(self, label: Any, help_text: Any, longest: int = 100) -> None:
        super().__init__(label=label, help_text=help_text, required=False, widget=forms.Textarea({"rows": 5}))
        self.longest = longest

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list | tuple) else value

    def clean(self, value: Any) -> list[str]:
        lines = [" ".join(line.split()) for line in super().clean(value).splitlines() if line.strip()]
        if len(lines) > MOST_LINES or any(len(line) > self.longest for line in lines):
            problem = _("Give at most %(lines)s lines, of at most %(length)s characters each.")
            raise ValidationError(problem % {"lines": MOST_LINES, "length": self.longest})
        return lines


class PlanForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    instrument = instrument_field()
    others = LinesField(_("Other samples"), _("One reference on each line."), 400)
    calibrants = LinesField(_("Calibrants"), _("One on each line, the weakest first: 25 ug/mL Etizolam."))
    checks = LinesField(_("Check standards"), _("They go before, among and after the samples."))
    controls = LinesField(_("Control materials"), _("So do these. Repeat a line to inject it twice."))
    blank_every = forms.IntegerField(
        label=_("Samples between blanks"), min_value=0, max_value=1000, help_text=_("0: blanks at the ends only.")
    )
    controls_every = forms.IntegerField(
        label=_("Samples between controls"), min_value=0, max_value=1000, help_text=_("0: at the ends only.")
    )
    injections = forms.IntegerField(label=_("Injections of each sample"), min_value=1, max_value=10)

    def __init__(self, *args: Any, user: User, sequence: Sequence | None = None) -> None:
        super().__init__(*args)
        self.user, self.asked = user, asked_for(user)
        self.offered = {one.sample.pk: one.sample for one in self.asked if one.sample}
        self.fields["prefix"] = forms.CharField(
            label=_("File names start with"),
            required=False,
            help_text=_("Then come 001, 002 and so on. Empty: SB and a number."),
        )
        # Not a choice among those offered: a request may have been answered since the page was made.
        self.fields["samples"] = forms.ModelMultipleChoiceField(Sample.objects.visible_to(user), required=False)
        due = [one.sample.pk for one in self.asked if one.due]
        self.initial = {**asdict(last_pattern(user)), "name": f"{timezone.localtime():%Y-%m-%d %H.%M}", "samples": due}
        if sequence:
            planned = dict.fromkeys(line.sample for line in plan_of(user, sequence) if line.sample)
            others = [f"{one} · {one.case} #{one.pk}" for one in planned if one.pk not in self.offered]
            self.initial |= {**(sequence.pattern or {}), "name": sequence.name, "instrument": sequence.instrument}
            self.initial |= {"samples": [one.pk for one in planned], "others": others}
            self.fields["name"].disabled = True

    @property
    def ticked(self) -> set[int]:
        return {int(pk) for pk in self["samples"].value() or () if str(pk).isdecimal() and len(str(pk)) < 19}

    def clean_others(self) -> list[Any]:
        return [SampleField(self.user).clean(line) for line in self.cleaned_data["others"]]

    def plan(self) -> dict[str, Any]:
        given, order = self.cleaned_data, {pk: place for place, pk in enumerate(self.offered)}
        samples = sorted(given["samples"], key=lambda sample: order.get(sample.pk, len(order)))
        pattern = Pattern(**{field.name: given[field.name] for field in fields(Pattern)})
        named = {name: given[name] for name in ("name", "instrument")}
        return {**named, "samples": [*samples, *given["others"]], "pattern": pattern}

    def standards(self) -> list[forms.BoundField]:
        return [self[field.name] for field in fields(Pattern) if field.name != "prefix"]
