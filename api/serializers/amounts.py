from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.serializers.base import NewVerdict, Number, Record, StoredVerdict, Visible
from casework.models import Run, Sequence
from chemometrics.quantitation import judge, units
from chemometrics.quantitation.regression import MODELS, WEIGHTINGS
from chemometrics.quantitation.salts import SALTS
from screening.amounts.models import Amount, AmountReview, Curve, Preparation, Standard
from screening.amounts.worksheet import Worksheet


class ReasonForChange(serializers.Serializer):
    reason = serializers.CharField(
        max_length=2000, required=False, help_text="Needed to change what was stated before."
    )


class StandardSerializer(Record):
    sequence = serializers.IntegerField(source="run.sequence_id", read_only=True)
    current = serializers.BooleanField(read_only=True, help_text="No later statement has replaced it.")

    class Meta:
        model = Standard
        fields = "__all__"


class NewStandard(ReasonForChange):
    run = Visible(Run)
    compound = serializers.CharField(max_length=200)
    concentration = Number(min_value=0)
    unit = serializers.CharField(max_length=units.LONGEST)
    role = serializers.ChoiceField(
        Standard.Role.values, required=False, help_text="By default, as the run's role says."
    )


class StandardsTable(ReasonForChange):
    sequence = Visible(Sequence)
    file = serializers.FileField(allow_empty_file=True)


class CalibrantPoint(serializers.Serializer):
    run = serializers.IntegerField()
    nominal = Number()
    response = Number(allow_null=True)
    found = Number(allow_null=True)
    passes = serializers.BooleanField()
    left_out = serializers.CharField(help_text="Why it is not fitted.")


class CheckResult(serializers.Serializer):
    run = serializers.IntegerField()
    nominal = Number()
    found = Number(allow_null=True)
    verdict = serializers.CharField(help_text="passed, failed or not judged")
    remark = serializers.CharField()


class CurveSerializer(Record):
    unit = serializers.CharField(source="fitted.unit")
    fault = serializers.CharField(source="fitted.fault", help_text="Why it gives no figures; empty if it does.")
    model = serializers.CharField(source="fitted.fit.model", allow_null=True)
    weighting = serializers.CharField(source="fitted.fit.weighting", allow_null=True)
    terms = serializers.ListField(
        source="fitted.fit.terms", child=Number(), allow_null=True, help_text="Lowest power first."
    )
    grounds = serializers.CharField(source="fitted.grounds", help_text="For the proposed curve.")
    lod = Number(source="fitted.lod", allow_null=True)
    loq = Number(source="fitted.loq", help_text="The range starts here.")
    top = Number(source="fitted.top", help_text="The range ends here.")
    settings = serializers.JSONField(source="result.settings")
    reservations = serializers.ListField(source="fitted.reservations", child=serializers.CharField())
    calibrants = CalibrantPoint(source="fitted.points", many=True)

    class Meta:
        model = Curve
        exclude = ["inputs", "result"]


class CurveInFull(CurveSerializer):
    checks = serializers.SerializerMethodField(help_text="The sequence's check standards, if the curve is current.")

    @extend_schema_field(CheckResult(many=True))
    def get_checks(self, curve: Curve) -> Any:
        assay = Worksheet(curve.sequence_id).assay(curve.method, curve.compound) if curve.current else None
        checks = [judge(curve.fitted, one) for one in assay.of_role("check standard")] if assay else []
        return CheckResult(list(map(asdict, checks)), many=True).data


class CurveChoice(serializers.Serializer):
    model = serializers.ChoiceField(list(MODELS), required=False)
    weighting = serializers.ChoiceField(list(WEIGHTINGS), required=False)
    tolerance_percent = Number(required=False)
    reference_percent = Number(required=False, allow_null=True, help_text="The stock's standard uncertainty.")
    salt = serializers.ChoiceField(list(SALTS), required=False, help_text="What the standards are stated as.")
    molar_mass = Number(required=False, allow_null=True, help_text="Of the base, in g/mol.")
    reason = serializers.CharField(max_length=2000, required=False, help_text="Needed for any but the proposed curve.")


class PreparationSerializer(Record):
    salts = serializers.DictField(
        child=serializers.ChoiceField(list(SALTS)), required=False, help_text="By compound, the form to report it as."
    )
    reason = serializers.CharField(max_length=2000, required=False, help_text="Needed to correct a weighing.")

    class Meta:
        model = Preparation
        fields = "__all__"
        read_only_fields = ["analyst"]


class UncertaintyPart(serializers.Serializer):
    source = serializers.CharField()  # type: ignore[assignment]
    relative = Number(help_text="A relative standard uncertainty.")


class Figure(serializers.Serializer):
    value = Number()
    low = Number()
    high = Number()
    expanded = Number(help_text="Half the 95 % interval.")
    factor = Number(help_text="The coverage factor.")
    parts = UncertaintyPart(many=True)


class AmountSerializer(Record):
    sample = serializers.IntegerField(source="run.sample_id")
    low = Number(source="found.concentration.low", allow_null=True)
    high = Number(source="found.concentration.high", allow_null=True)
    in_solution = Figure(source="found.concentration", allow_null=True, help_text="The concentration, in full.")
    salt = serializers.CharField(source="content.salt", allow_null=True)
    purity = Figure(source="content.purity", allow_null=True, help_text="In per cent by mass, as `salt`.")
    net_g = Figure(source="content.net_g", allow_null=True, help_text="The net amount, as `salt`.")
    reason = serializers.CharField(source="found.reason", help_text="Why there is no figure, and what to do.")
    reservations = serializers.ListField(child=serializers.CharField())
    checks = CheckResult(source="found.checks", many=True)

    class Meta:
        model = Amount
        exclude = ["inputs", "result"]


class AmountVerdict(NewVerdict):
    kind = AmountReview


class AmountReviewSerializer(StoredVerdict):
    class Meta:
        model = AmountReview
        fields = "__all__"
