from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.serializers.base import Correctable, Number, Record, Visible, WithJob
from casework.models import Run, Sample
from chemometrics.errors import InputError
from chemometrics.formats.limits import MAX_MZ, MAX_TIME_S
from chemometrics.spectra import Spectrum, at_nominal_mass
from screening.libraries.isomers import MOST_CANDIDATES
from screening.libraries.measured import MOST_SPECTRA
from screening.libraries.models import Classification, Library, LibraryEntry, LibraryImport, LibraryVersion


class LibrarySerializer(Record):
    version = serializers.IntegerField(source="version_id", allow_null=True, read_only=True, help_text="The newest.")
    size = serializers.IntegerField(allow_null=True, read_only=True, help_text="How many entries that has.")

    class Meta:
        model = Library
        fields = "__all__"
        extra_kwargs: dict[str, Any] = {"is_default": {"validators": []}}


class LibraryVersionSerializer(Record):
    class Meta:
        model = LibraryVersion
        fields = "__all__"


class LibraryImportSerializer(WithJob):
    files: Any = serializers.StringRelatedField(many=True)

    class Meta:
        model = LibraryImport
        fields = "__all__"


class SpectraFiles(serializers.Serializer):
    file = serializers.ListField(
        source="files", child=serializers.FileField(allow_empty_file=True), min_length=1, help_text="One or several."
    )


class LibraryUpload(SpectraFiles, Record):
    class Meta:
        model = LibraryImport
        fields = ["file", "replace", "replicates", "skip_bad_records", "compound_class"]


class NewLibrary(LibraryUpload):
    name = serializers.CharField(max_length=80)
    description = serializers.CharField(required=False, allow_blank=True)
    is_default = serializers.BooleanField(default=False, help_text="Screen with it, once it is imported.")

    class Meta:
        model = LibraryImport
        fields = ["name", "description", "is_default", "file", "replicates", "skip_bad_records", "compound_class"]


class SpectrumSerializer(serializers.Serializer):
    mz = serializers.ListField(child=Number(), max_length=10_000)
    intensity = serializers.ListField(child=Number(), max_length=10_000)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        try:
            masses, _ = at_nominal_mass(attrs["mz"], attrs["intensity"])
        except InputError as error:
            raise serializers.ValidationError(str(error)) from None
        if not len(masses):
            raise serializers.ValidationError("The spectrum has no peaks.")
        return attrs


def spectrum_of(given: dict[str, Any]) -> Spectrum:
    return Spectrum(np.array(given["mz"]), np.array(given["intensity"]))


class ClassificationSerializer(Record):
    class Meta:
        model = Classification
        exclude = ["file"]
        read_only_fields = ["created_by"]


class ClassingSerializer(serializers.Serializer):
    changed = serializers.ListField(
        child=serializers.CharField(), help_text="The names whose class or schedule changes."
    )
    unchanged = serializers.IntegerField()
    unmatched = serializers.ListField(child=serializers.CharField(), help_text="Names that no library has.")
    other_names = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField()),
        help_text="A row's name, and an entry's that it met.",
    )


class LibraryEntrySerializer(Correctable):
    classed_as = serializers.CharField(read_only=True, help_text="The laboratory's class, or else the entry's own.")
    schedule = serializers.CharField(read_only=True)

    class Meta:
        model = LibraryEntry
        exclude = ["peaks", "replicates"]
        read_only_fields = ["library", "since", "supersedes", "withdrawn", "spectrum_count"]


class LibraryEntryWithSpectra(LibraryEntrySerializer):
    spectrum = SpectrumSerializer(read_only=True, help_text="What is searched: the mean, where there are replicates.")
    spectra = serializers.SerializerMethodField(help_text="Each one as it was measured.")

    @extend_schema_field(SpectrumSerializer(many=True))
    def get_spectra(self, entry: LibraryEntry) -> Any:
        return SpectrumSerializer(entry.as_entry().spectra, many=True).data


class RunSpectrum(Record):
    run = Visible(Run)
    rt_s = Number(min_value=0, max_value=MAX_TIME_S, help_text="The peak nearest to this time is taken.")
    ion = serializers.IntegerField(required=False, min_value=1, max_value=MAX_MZ, help_text="For a hidden peak.")

    class Meta:
        model = LibraryEntry
        fields = ["library", "run", "rt_s", "ion", "name", "compound_class", "retention_index", "relative_retention"]


class LibrarySearch(SpectrumSerializer):
    top = serializers.IntegerField(default=10, min_value=1, max_value=100)


class LibraryMatch(serializers.Serializer):
    entry = serializers.IntegerField()
    name = serializers.CharField()
    inchikey = serializers.CharField()
    score = Number()
    forward = Number()
    reverse = Number()


class IsomerQuestion(serializers.Serializer):
    spectra = serializers.ListField(
        child=SpectrumSerializer(), required=False, max_length=MOST_SPECTRA, help_text="Or `sample` and `rt_s`."
    )
    sample = Visible(Sample, required=False, help_text="Its runs are the replicates.")
    rt_s = Number(required=False, min_value=0, max_value=MAX_TIME_S)
    ion = serializers.IntegerField(required=False, min_value=1, max_value=MAX_MZ, help_text="For a hidden peak.")
    entries = serializers.ListField(
        child=Visible(LibraryEntry), required=False, max_length=MOST_CANDIDATES, help_text="By default, the nearest."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if bool(attrs.get("spectra")) == ("sample" in attrs and "rt_s" in attrs):
            raise serializers.ValidationError("Give either `spectra`, or `sample` and `rt_s`.")
        return attrs


class IsomerCandidate(serializers.Serializer):
    entry = serializers.IntegerField(source="entry.pk")
    name = serializers.CharField(source="entry.name")
    spectra_used = serializers.IntegerField()
    scores = serializers.DictField(child=Number(allow_null=True), help_text="Similarities, not probabilities.")
    differs_at = serializers.ListField(child=serializers.IntegerField(), help_text="m/z values, the clearest first.")


class TellingIon(serializers.Serializer):
    mz = serializers.IntegerField()
    t_p = Number()
    ks_p = Number()
    nearer = serializers.IntegerField(source="nearer.pk", help_text="The entry that the sample is nearer to there.")


class IsomerAnswer(serializers.Serializer):
    answer = serializers.CharField()
    explanation = serializers.CharField()
    enough_replicates = serializers.BooleanField(source="comparison.enough")
    candidates = IsomerCandidate(source="rows", many=True, help_text="Best first.")
    ions = TellingIon(many=True, help_text="Those that tell the best two candidates apart.")
