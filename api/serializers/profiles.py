from typing import get_args

from rest_framework import serializers

from api.serializers.base import NewVerdict, Number, Reason, Record, StoredVerdict, TableUpload, Visible, WithJob
from casework.models import Sample
from chemometrics.extraction import State
from profiling.models import Method, Profile, ProfileImport, QualityFlag, Review
from profiling.selectors.profiles import compound_rows


class FlagSerializer(Record):
    class Meta:
        model = QualityFlag
        fields = ["code", "message"]


class CompoundSerializer(serializers.Serializer):
    name = serializers.CharField(source="target.name")
    detected = serializers.BooleanField()
    measured = serializers.BooleanField()
    area = Number(allow_null=True)
    rt_s = Number(source="peak.rt_s", allow_null=True)
    reason = serializers.CharField(source="peak.reason", default="")
    corrected = serializers.BooleanField()
    state = serializers.ChoiceField(get_args(State))
    limit = Number(allow_null=True, help_text="The smallest area that would have counted; null where it is not known.")
    response = Number(allow_null=True, help_text="What area and limit are divided by, to correct them for drift.")


class ProfileSerializer(Record):
    compounds = CompoundSerializer(many=True)
    flags = FlagSerializer(source="standing_flags", many=True)
    undetermined = serializers.ListField(child=serializers.CharField(), help_text="Compounds that await an analyst.")
    doubtful_zeros = serializers.ListField(
        child=serializers.CharField(), help_text="Compounds that extraction 1 stored as absent over a clear peak."
    )

    class Meta:
        model = Profile
        exclude = ["areas", "limits"]

    def to_representation(self, profile: Profile) -> dict:
        vars(profile)["compounds"] = compound_rows(profile)
        return super().to_representation(profile)


class Verdict(NewVerdict):
    kind = Review


class CorrectionRequest(Reason):
    compound = serializers.CharField()
    kind = serializers.ChoiceField(["candidate", "limits", "absent"])
    candidate = serializers.IntegerField(required=False, help_text="Its place among the candidates, from 0.")
    start_s = Number(required=False)
    end_s = Number(required=False)


class ReviewSerializer(StoredVerdict):
    class Meta:
        model = Review
        fields = "__all__"


class NewImport(TableUpload):
    method = Visible(Method)


class TypedMeasurements(serializers.Serializer):
    sample = Visible(Sample)
    method = Visible(Method)
    values = serializers.DictField(child=Number(allow_null=True), help_text="By name. Null or left out: not measured.")
    reason = serializers.CharField(default="", allow_blank=True, help_text="Needed to replace earlier values.")


class ImportSerializer(WithJob):
    sha256 = serializers.CharField(source="file.sha256")

    class Meta:
        model = ProfileImport
        exclude = ["file"]
