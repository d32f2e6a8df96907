"""Forms for methods and their drafts."""

import dataclasses
import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.templatetags.static import static
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext, pgettext

from casework.forms.fields import DecimalCommaField, ManyFilesField, fields_of
from casework.models import Run, User
from casework.models.runs import GCMS
from chemometrics.extraction import Proposal, Settings
from chemometrics.targets import DEFAULT_RT_TOLERANCE_S, Qualifier, Target
from profiling.models import Method, MethodVersion, TargetCompound
from profiling.selectors.methods import starters
from profiling.services.methods import MOST_TARGETS, SETTINGS

RUNS_OFFERED = 60


def target_table_field(label: Any, *, required: bool = True) -> forms.FileField:
    words = _(
        "CSV or Excel, with the columns name, rt_s, target_ion, qualifier_1, ratio_1 and so on. "
        '<a href="{url}" download>Download an example</a> to fill in. Leave the ions out for GC-FID. For '
        'measurements such as weight, <a href="{measurements}" download>list their names and units</a>.'
    )
    examples = {"url": "profiling/example-targets.csv", "measurements": "profiling/example-measurements.csv"}
    help_text = format_html(str(words), **{name: static(path) for name, path in examples.items()})
    return forms.FileField(label=label, required=required, help_text=help_text)


class MethodForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = fields_of(Method, ["name", "description"])


class NewMethodForm(MethodForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [
            (drug, _("%(drug)s, %(count)d targets") % {"drug": capfirst(drug), "count": len(listed)})
            for drug, listed in starters().items()
        ]
        self.fields |= {
            "targets": target_table_field(_("Your target table"), required=False),
            "starter": forms.ChoiceField(
                label=_("Or a starter"),
                choices=[("", _("None")), *choices],
                required=False,
                help_text=_("Known impurities and their ions, unvalidated. The times come from your reference run."),
            ),
        }


class TargetTableForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["targets"] = target_table_field(_("Target table"))


class SettingsForm(forms.Form):
    def __init__(self, *args: Any, version: MethodVersion, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = forms.model_to_dict(version, SETTINGS) | version.settings
        self.fields = fields_of(MethodVersion, ["note", "minimum_compounds"] if version.absolute else list(SETTINGS))
        if version.absolute:
            self.fields["minimum_compounds"].label = _("Fewest measurements to compare")
        for setting in () if version.absolute else dataclasses.fields(Settings):
            words = {"label": setting.metadata["label"], "help_text": setting.metadata["help"]}
            if isinstance(setting.default, bool):
                self.fields[setting.name] = forms.BooleanField(required=False, **words)
            else:
                kind = forms.IntegerField if isinstance(setting.default, int) else DecimalCommaField
                self.fields[setting.name] = kind(**words)

    def comparison_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in SETTINGS]

    def extraction_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in SETTINGS]

    def changes(self) -> dict[str, Any]:
        extraction = {field.name: self.cleaned_data[field.name] for field in self.extraction_fields()}
        return {name: self.cleaned_data[name] for name in SETTINGS if name in self.fields} | {"settings": extraction}


class TargetRow(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=300)
    role = forms.ChoiceField(
        label=_("Role"), choices=TargetCompound.Role.choices[:2], initial=TargetCompound.Role.TARGET
    )
    rt_s = DecimalCommaField(label=_("Time (s)"), required=False, min_value=0)
    rt_tolerance_s = DecimalCommaField(label=_("Tolerance (s)"), initial=DEFAULT_RT_TOLERANCE_S, min_value=0)
    target_ion = forms.IntegerField(label=_("Target ion"), min_value=1, required=False)
    qualifiers = forms.CharField(label=_("Qualifiers (ion = ratio; …)"), required=False)
    group = forms.CharField(label=_("Summed in group"), required=False, max_length=300)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self:
            field.field.widget.attrs["aria-label"] = field.label

    def clean_qualifiers(self) -> tuple[Qualifier, ...]:
        parts = [part for part in self.cleaned_data["qualifiers"].split(";") if part.strip()]
        pairs = [re.fullmatch(r"\s*(\d{1,6})\s*[=:]\s*(\d*[.,]?\d+(?:e-\d+)?)\s*", part) for part in parts]
        if not all(pairs):
            raise ValidationError(_("Write them like 169 = 0.61; 102 = 0.53."))
        return tuple(Qualifier(int(pair[1]), float(pair[2].replace(",", "."))) for pair in pairs if pair)


class TargetRowsBase(forms.BaseFormSet):
    def __init__(self, data: Any, files: Any, *, version: MethodVersion) -> None:
        initial = [
            vars(target)
            | {"target_ion": target.target_ion or None}
            | {"qualifiers": "; ".join(f"{q.ion} = {q.ratio}" for q in target.qualifiers)}
            for target in version.targets
        ]
        super().__init__(data, files, initial=initial, prefix="targets")

    @classmethod
    def get_deletion_widget(cls) -> Any:
        return forms.CheckboxInput({"aria-label": _("Remove")})

    def targets(self) -> list[Target]:
        rows = [dict(form.cleaned_data) for form in self.forms if form.cleaned_data]
        return [self.target(**row) for row in rows if not row.pop("DELETE")]

    def target(self, **row: Any) -> Target:
        return Target(**row | {"target_ion": row["target_ion"] or 0})


TargetRows: Any = forms.formset_factory(TargetRow, TargetRowsBase, extra=0, can_delete=True, max_num=MOST_TARGETS)


class RunChoice(forms.ModelChoiceField):
    def label_from_instance(self, run: Run) -> str:
        return _("%(name)s (run %(number)d, %(role)s)") % {
            "name": run,
            "number": run.pk,
            "role": run.get_role_display().lower(),
        }


class RunChoices(RunChoice, forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple


def recent_laboratory_runs(user: User) -> QuerySet[Run]:
    runs = Run.objects.visible_to(user).filter(kind=GCMS, voided_at=None, scans__isnull=False)
    return Run.objects.filter(
        pk__in=list(runs.exclude(role=Run.Role.SAMPLE).values_list("id", flat=True)[:RUNS_OFFERED])
    )


class ReferenceForm(forms.Form):
    file = forms.FileField(label=_("Reference run"), required=False)

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if runs := recent_laboratory_runs(user):
            self.fields["run"] = RunChoice(
                runs, label=_("Or one that is here already"), required=False, empty_label=_("None")
            )


class NoiseForm(forms.Form):
    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["files"] = ManyFilesField(label=_("Replicate runs"), required=False)
        if runs := recent_laboratory_runs(user):
            self.fields["runs"] = RunChoices(
                runs, label=_("And of the blanks and controls that are here"), required=False
            )


class ProposalsForm(forms.Form):
    take_ratios = forms.BooleanField(
        label=_("Take the qualifier ratios from this run too"), required=False, initial=True
    )

    def __init__(self, *args: Any, version: MethodVersion, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        proposals = {proposal["name"]: Proposal.from_dict(proposal) for proposal in version.proposals}
        self.rows = []
        for place, target in enumerate(version.targets):
            if proposal := proposals.get(target.name):
                choices = [(str(number), self._describe(number, proposal)) for number in range(len(proposal.options))]
                self.fields[f"target_{place}"] = forms.ChoiceField(
                    label=_("Peak for %(compound)s") % {"compound": target.name},
                    choices=[
                        *choices,
                        ("keep", _("None of these: leave it as it is")),
                        ("remove", _("Remove this target")),
                    ],
                    initial="0" if choices else "keep",
                    widget=forms.RadioSelect,
                )
                self.rows.append((place, target, proposal, self[f"target_{place}"]))

    @staticmethod
    def _describe(number: int, proposal: Proposal) -> str:
        option = proposal.options[number]
        ratios = ", ".join(f"{ratio:.2f}" for ratio in option.ratios) or pgettext("qualifier ratios", "none")
        return _("%(number)d: at %(time).1f s, ratios %(ratios)s, area %(area)s") % {
            "number": number + 1,
            "time": option.rt_s,
            "ratios": ratios,
            "area": f"{option.area:,.0f}",
        }

    def choices(self) -> dict[str, int | None]:
        chosen = {target.name: self.cleaned_data[field.name] for place, target, proposal, field in self.rows}
        return {name: None if value == "remove" else int(value) for name, value in chosen.items() if value != "keep"}


class PublishForm(forms.Form):
    def __init__(self, *args: Any, old_profiles: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if old_profiles:
            self.fields["reextract"] = forms.BooleanField(
                label=ngettext(
                    "Extract and score the %(number)s profile of earlier versions again, in the background",
                    "Extract and score the %(number)s profiles of earlier versions again, in the background",
                    old_profiles,
                )
                % {"number": f"{old_profiles:,}"},
                required=False,
                initial=True,
                help_text=_("The old results stay. Without this, new runs are not compared with the old ones."),
            )
