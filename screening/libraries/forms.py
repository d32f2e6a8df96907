"""The forms of the library pages."""

from typing import Any

from django import forms
from django.db import models
from django.utils.translation import gettext_lazy as _

from casework.forms.fields import DecimalCommaField, ManyFilesField, ReasonField, fields_of
from chemometrics.formats.limits import MAX_MZ, MAX_TIME_S
from screening.libraries.models import (
    Classification,
    CompoundClass,
    Library,
    LibraryEntry,
    LibraryImport,
    LibraryVersion,
)
from screening.libraries.selectors import version_choices
from screening.libraries.services.entries import EDITABLE

FORMATS_IN_WORDS = _("MSP, AMDIS MSL, JCAMP-DX or HPJ, MassBank text, MGF, or two columns of m/z and intensity.")


class _Fields(forms.Form):
    """Takes `names` from `model`, before the fields that it declares."""

    model: type[models.Model]
    names: tuple[str, ...] = ()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = fields_of(self.model, self.names) | self.fields


class LibraryForm(_Fields):
    model, names = Library, ("name", "description", "is_default")


class ImportForm(_Fields):
    model = LibraryImport
    names: tuple[str, ...] = ("replicates", "skip_bad_records", "replace")

    files: Any = ManyFilesField(label=_("Files of spectra"), help_text=FORMATS_IN_WORDS)
    compound_class = forms.ChoiceField(
        label=_("Class of these entries"),
        choices=[("", _("As the file says, else unclassified")), *CompoundClass.choices],
        required=False,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields(["files", "compound_class"])


class NewLibraryForm(ImportForm):
    names = ("replicates", "skip_bad_records")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        own = LibraryForm().fields
        self.fields = {name: own.pop(name) for name in ("name", "description")} | self.fields | own


class EntryForm(_Fields):
    model, names = LibraryEntry, EDITABLE

    reason = ReasonField(required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["formula"].widget = forms.TextInput()


class ClassForm(_Fields):
    model, names = Classification, ("name", "compound_class", "schedule")


class ClassTableForm(forms.Form):
    file = forms.FileField(
        label=_("Table of compounds"),
        help_text=_("The columns name and class, and optionally schedule, cas, inchikey."),
    )
    preview = forms.BooleanField(label=_("Only show what it would change"), required=False)


class WithdrawalForm(forms.Form):
    reason = ReasonField()


class ReplicatesForm(forms.Form):
    files: Any = ManyFilesField(label=_("Files of spectra"), help_text=FORMATS_IN_WORDS)


class PeakForm(forms.Form):
    rt_s = DecimalCommaField(label=_("Retention time (s)"), min_value=0, max_value=MAX_TIME_S)
    ion = forms.IntegerField(
        label=_("Ion"), required=False, min_value=1, max_value=MAX_MZ, help_text=_("For a peak that another hides.")
    )


class NewSpectrumForm(_Fields):
    model, names = LibraryEntry, ("name", "compound_class", "retention_index", "relative_retention")

    library = forms.ModelChoiceField(Library.objects.all(), label=_("Library"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["name"].help_text = _("Under the name of an existing entry, the spectrum is added as a replicate.")
        self.order_fields(["library"])


class ComparisonForm(PeakForm):
    version = forms.TypedChoiceField(label=_("Library"), coerce=int, required=False, empty_value=None)
    files: Any = ManyFilesField(label=_("Or files of its spectra"), required=False)
    another = forms.CharField(label=_("Add a candidate by its name"), required=False, max_length=1000)
    entry = forms.Field(required=False, widget=forms.MultipleHiddenInput)
    kept = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["rt_s"].required = False
        self.versions = version_choices()
        # A screening's hit may lead here with the earlier version that it was made with.
        if (asked := _ids([self.data.get("version", "")])) and asked[0] not in dict(self.versions):
            self.versions += [(version.pk, str(version)) for version in LibraryVersion.objects.filter(pk=asked[0])]
        self.fields["version"].choices = self.versions  # type: ignore[attr-defined]

    def clean_entry(self) -> list[int]:
        return _ids(self.cleaned_data["entry"] or [])


def _ids(texts: list[str]) -> list[int]:
    return [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 19]
