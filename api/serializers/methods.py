from typing import Any

from rest_framework import serializers

from api.serializers.base import Number, Reason, Record, Visible, WithJob
from casework.models import Run
from chemometrics.provenance.coverage import Coverage
from chemometrics.targets import DEFAULT_RT_TOLERANCE_S, Qualifier, Target
from profiling.models import Calibration, Method, MethodVersion, ReferenceState, Scoring, TargetCompound, Validation
from profiling.selectors.methods import starters


class MethodSerializer(Record):
    version = serializers.IntegerField(source="current.pk", allow_null=True, read_only=True, help_text="In use.")
    draft = serializers.IntegerField(source="draft.pk", allow_null=True, read_only=True)
    validated = serializers.SerializerMethodField(help_text="Whether the version in use has an active calibration.")

    class Meta:
        model = Method
        fields = "__all__"

    def get_validated(self, method: Method) -> bool:
        scorings = method.current.scorings.all() if method.current else ()
        return any(scoring.active and scoring.calibration_id for scoring in scorings)


class NewMethod(serializers.Serializer):
    name = serializers.CharField(max_length=80)
    description = serializers.CharField(required=False, allow_blank=True)
    targets = serializers.FileField(required=False, allow_empty_file=True, help_text="A target table.")
    starter = serializers.ChoiceField(list(starters()), required=False, help_text="In place of a table; gives a draft.")
    draft = serializers.BooleanField(default=False, help_text="Do not publish it yet.")


class QualifierSerializer(serializers.Serializer):
    ion = serializers.IntegerField(min_value=1)
    ratio = Number()


class TargetSerializer(serializers.Serializer):
    name = serializers.CharField()
    role = serializers.ChoiceField(TargetCompound.Role.choices, default="target")
    rt_s = Number(allow_null=True, default=None)
    rt_tolerance_s = Number(default=DEFAULT_RT_TOLERANCE_S)
    target_ion = serializers.IntegerField(min_value=0, default=0, help_text="0 for GC-FID, and for a measurement.")
    qualifiers = QualifierSerializer(many=True, default=list)
    group = serializers.CharField(allow_blank=True, default="")
    unit = serializers.CharField(allow_blank=True, default="", help_text="Of a measurement.")
    tolerance = Number(allow_null=True, default=None, help_text="Of a measurement. Null: 5 % of the value.")


class TargetList(serializers.Serializer):
    targets = TargetSerializer(many=True)

    def validate_targets(self, rows: list[dict[str, Any]]) -> list[Target]:
        return [Target(**row | {"qualifiers": tuple(Qualifier(**pair) for pair in row["qualifiers"])}) for row in rows]


class VersionSerializer(Record):
    targets = TargetSerializer(many=True, read_only=True)
    settings = serializers.DictField(required=False, help_text="Parameters of extraction; give those that change.")

    class Meta:
        model = MethodVersion
        fields = "__all__"
        read_only_fields = [
            *("method", "number", "noise_fit", "noise_runs", "reference_run", "proposals"),
            *("created_by", "published_at", "published_by"),
        ]


class ReferenceRun(serializers.Serializer):
    file = serializers.FileField(required=False)
    run = Visible(Run, required=False)


class Confirmation(serializers.Serializer):
    choices = serializers.DictField(
        child=serializers.IntegerField(allow_null=True),
        help_text="By target name: the number of its option in `proposals`, from 0, or null to remove the target.",
    )
    take_ratios = serializers.BooleanField(default=True)


class Replicates(serializers.Serializer):
    runs = serializers.ListField(child=Visible(Run), max_length=100)


class Publication(serializers.Serializer):
    reextract = serializers.BooleanField(default=False, help_text="Extract and score old runs again.")


class Activation(Reason):
    calibration = Visible(Calibration, allow_null=True, help_text="Null goes back to uncalibrated Pearson.")
    threshold_lr = Number(
        required=False,
        allow_null=True,
        help_text="The likelihood ratio from which a pair is linked. Default: the recommended.",
    )


class ScoringSerializer(Record):
    threshold_log10_lr = Number(source="scorer.threshold_log10_lr", allow_null=True, read_only=True)
    missed_link_rate = Number(
        source="error_rates.missed_link_rate", allow_null=True, read_only=True, help_text="At its threshold."
    )

    class Meta:
        model = Scoring
        fields = "__all__"


class NewValidation(serializers.Serializer):
    method = Visible(Method)
    table = serializers.FileField(required=False, help_text="With a `source` column. Without it: the marked samples.")


class ValidationSerializer(WithJob):
    calibrations = serializers.SerializerMethodField(help_text="The id of each measure's calibration.")

    class Meta:
        model = Validation
        exclude = ["table", "profile_ids"]

    def get_calibrations(self, validation: Validation) -> dict[str, int]:
        return {calibration.measure: calibration.pk for calibration in validation.calibrations.all()}


class CalibrationSerializer(Record):
    coverage = serializers.SerializerMethodField(help_text="The instruments and the correction that it holds for.")

    class Meta:
        model = Calibration
        fields = "__all__"

    def get_coverage(self, calibration: Calibration) -> dict[str, Any]:
        return Coverage.of(calibration.validation.result or {}, calibration.measure).to_dict()


class NewReferenceState(Reason):
    material = serializers.CharField(
        max_length=100, default="", allow_blank=True, help_text="Empty for unnamed and imported controls."
    )


class ReferenceStateSerializer(Record):
    class Meta:
        model = ReferenceState
        fields = "__all__"


class ControlChartSerializer(serializers.Serializer):
    profiles = serializers.ListField(child=serializers.IntegerField(), help_text="Oldest first: the rows below.")
    names = serializers.ListField(child=serializers.CharField(), help_text="The columns below.")
    values = serializers.ListField(child=serializers.ListField(child=Number(allow_null=True)))
    centre = serializers.ListField(child=serializers.ListField(child=Number(allow_null=True)))
    lower = serializers.ListField(child=serializers.ListField(child=Number(allow_null=True)))
    upper = serializers.ListField(child=serializers.ListField(child=Number(allow_null=True)))
