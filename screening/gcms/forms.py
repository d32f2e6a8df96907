"""Forms for starting a screening and for deciding on a hit."""

from typing import Any

from django import forms
from django.conf import settings as site
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from casework.files.evidence import table_bytes
from casework.forms.fields import DecimalCommaField
from casework.forms.verdicts import DecidingForm
from casework.models import Run, User
from chemometrics.components import Settings, read_ladder
from screening.gcms.models import Hit, HitDecision
from screening.gcms.selectors import likely_subtrahends, screenable
from screening.libraries.models import LibraryVersion
from screening.libraries.selectors import version_choices

SCALINGS = [("base-peak", _("By the base peak")), ("average", _("By the average"))]


def settings_from(given: dict[str, Any], earlier: Settings | None = None) -> Settings:
    """From a form's or a request's fields. Without a table of alkanes, those of the `earlier` settings stay."""
    ladder = earlier.ladder if earlier else None
    if table := given.get("alkanes"):
        ladder = read_ladder(table_bytes(table), legacy_encoding=site.LEGACY_ENCODING)
    names = ("min_score", "scaling", "retention_window", "index_window")
    return Settings(ladder=ladder, **{name: given[name] for name in names if name in given})


def _label(run: Run) -> str:
    return f"{run} · {run.sample or run.get_role_display()} · #{run.pk}"


class SettingsForm(forms.Form):
    version = forms.TypedChoiceField(
        label=_("Library"), choices=version_choices, coerce=lambda pk: LibraryVersion.objects.get(pk=pk)
    )
    scaling = forms.ChoiceField(label=_("Scale what is subtracted"), choices=SCALINGS)
    min_score = DecimalCommaField(label=_("Least score"), help_text=_("From 0 to 1. Lower finds more, true and false."))
    retention_window = DecimalCommaField(
        label=_("Window for relative retention"), help_text=_("A share of the expected time: 0.02 is 2 %.")
    )
    alkanes = forms.FileField(
        label=_("Alkanes"), required=False, help_text=_("A table with the columns carbons and rt_s or rt_min.")
    )
    keep_alkanes = forms.BooleanField(
        label=_("Or keep the alkanes of the last screening"), required=False, initial=True
    )
    index_window = DecimalCommaField(label=_("Window for the retention index"))

    def __init__(self, data: Any, files: Any, *, earlier: Settings | None = None, **initial: Any) -> None:
        self.earlier = earlier or Settings()
        super().__init__(data, files, initial=vars(self.earlier) | initial)
        if self.earlier.ladder is None:
            del self.fields["keep_alkanes"]

    def settings(self) -> Settings:
        return settings_from(self.cleaned_data, self.earlier if self.cleaned_data.get("keep_alkanes") else None)


class ScreeningForm(SettingsForm):
    def __init__(self, *args: Any, user: User, run: Run, **more: Any) -> None:
        super().__init__(*args, **more)
        self.runs = screenable(user)
        self.fields["subtrahend"] = forms.TypedChoiceField(
            label=_("Subtract"),
            choices=[("", _("Nothing")), *((other.pk, _label(other)) for other in likely_subtrahends(user, run))],
            coerce=int,
            required=False,
            help_text=_("Choose a blank for a seizure: another seizure would take away a drug that both hold."),
        )
        self.fields["other"] = forms.IntegerField(
            label=_("Or subtract the run with this number"), required=False, min_value=1, max_value=2**63 - 1
        )
        self.order_fields(["version", "subtrahend", "other"])

    def subtrahend(self) -> Run | None:
        if not (number := self.cleaned_data["other"] or self.cleaned_data["subtrahend"]):
            return None
        if found := self.runs.filter(pk=number).first():
            return found
        raise ValidationError({"other": _("There is no GC-MS run %(number)s to subtract.") % {"number": number}})


class TourForm(SettingsForm):
    def __init__(self, *args: Any, runs: list[Run]) -> None:
        super().__init__(*args, runs=[run.pk for run in runs if run.role in (Run.Role.SAMPLE, Run.Role.BLANK)])
        by_id = {str(run.pk): run for run in runs}
        self.fields["runs"] = forms.TypedMultipleChoiceField(
            label=_("Runs"),
            choices=[(run.pk, _label(run)) for run in runs],
            coerce=by_id.__getitem__,
            widget=forms.CheckboxSelectMultiple,
            help_text=_("Include a blank: a compound that every run holds is removed from them all."),
        )
        self.order_fields(["runs"])


class DecisionForm(DecidingForm):
    kind = HitDecision

    def __init__(self, *args: Any, hit: Hit) -> None:
        super().__init__(*args)
        self.fields["entry"] = forms.TypedChoiceField(
            label=_("The compound is"),
            choices=[("", hit.name), *((one["entry"], one["name"]) for one in hit.runners_up)],
            coerce=int,
            empty_value=None,
            required=False,
        )
