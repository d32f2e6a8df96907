from typing import Any

from rest_framework import serializers

from api.serializers.base import Correctable, Reason, Record, Visible, WithJob
from casework import registry
from casework.models import AuditEvent, Case, Job, Role, Run, Sample, Seizure, Sequence, User
from casework.selectors.placing import add_cautions


def option_fields() -> dict[str, Any]:
    options = {
        name: serializers.IntegerField(required=False, min_value=0, max_value=2**63 - 1, help_text=analysis.label)
        for name, analysis in registry.analyses.items()
    }
    kind = serializers.ChoiceField(list(registry.run_kinds), required=False, help_text="Else told by the options.")
    return options | {"kind": kind}


class UserSerializer(Record):
    roles = serializers.ListField(child=serializers.ChoiceField(Role.choices), required=False)
    password = serializers.CharField(write_only=True, trim_whitespace=False)

    class Meta:
        model = User
        fields = ["id", "username", "first_name", "last_name", "email", "is_active", "roles", "password"]
        extra_kwargs = {"is_active": {"default": True}}


class CaseSerializer(Correctable):
    class Meta:
        model = Case
        fields = [
            "id",
            "reference",
            "title",
            "restricted",
            "owner",
            "team",
            "simulated",
            "created_at",
            "reason",
            "agency",
            "closed_at",
            "merged_into",
        ]
        extra_kwargs = {"owner": {"required": False}}


class SeizureSerializer(Correctable):
    simulated = serializers.BooleanField(source="case.simulated", read_only=True)
    case_reference = serializers.CharField(source="case.reference", read_only=True)
    case_agency = serializers.CharField(source="case.agency", read_only=True)

    class Meta:
        model = Seizure
        fields = "__all__"
        extra_kwargs = {"seized_on": {"required": True}}


class SampleSerializer(Correctable):
    seizure_reference = serializers.CharField(source="seizure.reference", read_only=True)
    case = serializers.IntegerField(source="seizure.case_id", read_only=True)
    case_reference = serializers.CharField(source="seizure.case.reference", read_only=True)
    case_agency = serializers.CharField(source="seizure.case.agency", read_only=True)
    simulated = serializers.BooleanField(source="seizure.case.simulated", read_only=True)

    class Meta:
        model = Sample
        exclude = ["match_key"]


class RegisteredSerializer(serializers.Serializer):
    new_cases = serializers.ListField(child=serializers.CharField())
    new_seizures = serializers.ListField(child=serializers.CharField())
    new_samples = serializers.ListField(child=serializers.CharField())


class _Runs(serializers.ListSerializer):
    def to_representation(self, runs: Any) -> list[Any]:
        add_cautions(self.context["request"].user, listed := list(runs))
        return super().to_representation(listed)


class RunSerializer(WithJob):
    sha256 = serializers.CharField(source="file.sha256")
    size = serializers.IntegerField(source="file.size")
    method = serializers.IntegerField(source="options.method", allow_null=True)
    duplicate_of = serializers.IntegerField(allow_null=True, help_text="Another run that holds the same data.")
    cautions = serializers.ListField(child=serializers.CharField(), help_text="Why it may be on the wrong sample.")

    class Meta:
        model = Run
        exclude = ["file", "moved_from"]
        list_serializer_class = _Runs

    def to_representation(self, run: Run) -> dict[str, Any]:
        if "cautions" not in vars(run):
            add_cautions(self.context["request"].user, [run])
        return super().to_representation(run)


class RunPlace(serializers.Serializer):
    sample = Visible(Sample, required=False, allow_null=True, help_text="Needed for the role `sample`.")
    role = serializers.ChoiceField(Run.Role.choices, required=False)
    material = serializers.CharField(max_length=100, required=False, allow_blank=True, help_text="Of a control.")
    sequence = serializers.CharField(max_length=100, required=False, allow_blank=True, help_text="Its name.")
    position = serializers.IntegerField(min_value=0, max_value=10**6, required=False, allow_null=True)


class RunUpload(RunPlace):
    method = serializers.IntegerField(required=False, help_text="Needed for every role but `reference`.")
    file = serializers.FileField(allow_empty_file=True, help_text="An Agilent .D goes as a zip, or its data.ms alone.")
    file_name = serializers.CharField(max_length=255, required=False)
    instrument = serializers.CharField(
        max_length=60, required=False, allow_blank=True, help_text="Else the sequence's, or else what the file says."
    )

    def get_fields(self) -> dict[str, Any]:
        return option_fields() | super().get_fields()


class RunMove(RunPlace, Reason):
    pass


class InstrumentName(serializers.Serializer):
    instrument = serializers.CharField(max_length=60)
    reason = serializers.CharField(max_length=2000, default="", allow_blank=True, help_text="Needed to rename it.")


class FileNames(serializers.Serializer):
    names = serializers.ListField(child=serializers.CharField(max_length=1000), max_length=2000)


class NameMatchSerializer(serializers.Serializer):
    name = serializers.CharField()
    role = serializers.CharField()
    exact = serializers.BooleanField()
    samples = SampleSerializer(many=True)


class FileToMatch(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True)
    file_name = serializers.CharField(max_length=1000, required=False)
    kind = serializers.CharField(max_length=30, required=False)


class ProposalSerializer(NameMatchSerializer):
    material = serializers.CharField()
    name_in_file = serializers.CharField()
    by_name_in_file = serializers.BooleanField()
    unreadable = serializers.CharField(help_text="Why the file cannot be read as a run, if so.")
    cautions = serializers.ListField(child=serializers.CharField())


class SequenceSerializer(Record):
    class Meta:
        model = Sequence
        fields = "__all__"


class JobSerializer(Record):
    class Meta:
        model = Job
        exclude = ["arguments", "bookmark", "private"]


class EventSerializer(Record):
    class Meta:
        model = AuditEvent
        exclude = ["private", "salt"]


def without_reason(data: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in data.items() if name != "reason"}
