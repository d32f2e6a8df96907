"""Forms for custody."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from casework.forms.fields import ManyFilesField, ReasonField, fields_of
from casework.models import CustodyEntry, Item, Role, User
from casework.selectors.custody import Custody

Kind = CustodyEntry.Kind


def _details(item: Item, kinds: list[str], receiver: User | None = None) -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    if Kind.TRANSFERRED in kinds:
        people = item.case.team.all() if item.case.restricted else User.objects.all()
        able = Q(is_active=True, groups__name__in=[Role.OFFICER, Role.ANALYST]) | Q(pk=receiver and receiver.pk)
        fields["receiver"] = forms.ModelChoiceField(
            people.filter(able).distinct(),
            label=_("Receiver"),
            required=False,
            widget=forms.Select({"data-kind": Kind.TRANSFERRED}),
        )
    fields["at"] = forms.DateTimeField(
        label=_("When (%s)") % timezone.get_current_timezone_name(),
        required=False,
        help_text=_("Empty means now."),
        widget=forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M"),
    )
    fields |= fields_of(CustodyEntry, ["place", "seal", "condition", "party", "note"])
    return fields | {"files": ManyFilesField(label=_("Photographs and forms"), required=False)}


class CustodyForm(forms.Form):
    def __init__(self, *args: Any, custody: Custody, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        item, kinds = custody.item, custody.open_to(user)
        choices = [(kind, Kind(kind).label) for kind in kinds]
        self.fields = {
            "kind": forms.ChoiceField(
                label=_("What happened"), choices=choices, widget=forms.Select({"data-kinds": ""})
            )
        }
        untaken = item.seizure.samples.filter(item__entries=None, voided_at=None).order_by("id")
        if Kind.SAMPLED in kinds and not item.sample_id and untaken.exists():
            self.fields["taken"] = forms.ModelMultipleChoiceField(
                untaken,
                label=_("Samples taken"),
                required=False,
                widget=forms.SelectMultiple({"data-kind": Kind.SAMPLED}),
            )
        self.fields |= _details(item, kinds)


class CustodyCorrectionForm(forms.Form):
    def __init__(self, *args: Any, entry: CustodyEntry, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.entry = entry
        self.initial = forms.model_to_dict(entry)
        self.fields = _details(entry.item, [entry.kind], entry.receiver) | {
            "strike": forms.BooleanField(label=_("Strike the entry out: it never happened"), required=False),
            "reason": ReasonField(),
        }
        self.fields["at"].required, self.fields["at"].help_text = True, ""

    def clean_at(self) -> Any:
        """The field shows whole minutes, and an untouched one must not move the entry."""
        at = self.cleaned_data["at"]
        return self.entry.at if at == self.entry.at.replace(second=0, microsecond=0) else at
