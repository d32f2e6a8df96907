from typing import Any

from rest_framework import serializers

from api.serializers.base import Number, Reason, Record, StoredVerdict, Visible
from casework.models import (
    ApiToken,
    Case,
    Job,
    Laboratory,
    NegativeResult,
    Report,
    ReportComment,
    Sample,
    Seizure,
    Signatory,
    User,
)
from casework.reporting.document import basis_changes, compose
from casework.selectors.negatives import standing_negatives
from casework.services.reports import MOST_COMPARISONS, MOST_SAMPLES
from casework.trail import keys


class CommentSerializer(Record):
    class Meta:
        model = ReportComment
        fields = ["reviewer", "text", "at"]


class ReportSerializer(Record):
    status = serializers.CharField(source="state", help_text="draft, submitted, returned or approved")
    approved_by = serializers.IntegerField(source="issued.approved_by_id", allow_null=True)
    issued_at = serializers.DateTimeField(source="issued.issued_at", allow_null=True)
    replaced_by = serializers.CharField(allow_null=True, help_text="The number of the report that amends it.")
    withdrawn = serializers.BooleanField(allow_null=True)

    class Meta:
        model = Report
        exclude = ["submitted_findings"]


class WholeReport(ReportSerializer):
    comments = CommentSerializer(many=True)
    findings = serializers.JSONField(source="document.findings")
    reservations = serializers.ListField(source="document.reservations", child=serializers.CharField())
    obstacles = serializers.ListField(source="document.obstacles", child=serializers.CharField())
    remarks = serializers.JSONField(source="document.remarks", help_text="Words that are not the laboratory's.")
    undecided = serializers.JSONField(source="document.undecided", help_text="What awaits, or awaited, an analyst.")
    warnings = serializers.ListField(
        source="document.warnings", child=serializers.CharField(), help_text="Not printed."
    )
    signers = serializers.JSONField(source="document.signers")
    analysts = serializers.JSONField(source="document.analysts")
    basis_changes = serializers.ListField(child=serializers.CharField(), help_text="Since it was issued.")

    def to_representation(self, report: Any) -> dict[str, Any]:
        user = self.context["request"].user
        document = report.issued.document if report.number else compose(report, user, brief=True)
        report.document = {name: [] for name in ("remarks", "undecided", "warnings", "signers", "analysts")} | document
        report.basis_changes = basis_changes(report, user) if report.number else []
        return super().to_representation(report)


class ReportBody(Record):
    comparisons = serializers.ListField(
        child=serializers.ListField(child=Visible(Sample), min_length=2, max_length=2),
        max_length=MOST_COMPARISONS,
        required=False,
    )
    samples = serializers.ListField(child=Visible(Sample), max_length=MOST_SAMPLES, required=False)
    left_out = serializers.DictField(
        child=serializers.ListField(child=serializers.IntegerField(), max_length=MOST_SAMPLES),
        required=False,
        help_text="For a section, the samples whose results it omits. The first page says so.",
    )

    class Meta:
        model = Report
        fields = ["case", "comparisons", "samples", *Report.TEXT, "personal", "left_out"]


class ReportChange(ReportBody):
    class Meta(ReportBody.Meta):
        fields = [*ReportBody.Meta.fields, "amendment_reason"]


class OfferQuestion(serializers.Serializer):
    case = Visible(Case, required=False)
    seizure = Visible(Seizure, required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs) != 1:
            raise serializers.ValidationError("Give either `case` or `seizure`.")
        return attrs


class OfferSerializer(serializers.Serializer):
    section = serializers.CharField()
    text = serializers.CharField()
    other = serializers.IntegerField(source="other.pk", allow_null=True, help_text="The sample to compare it with.")
    personal = serializers.BooleanField()


class OfferedSample(serializers.Serializer):
    sample = serializers.IntegerField(source="sample.pk")
    reference = serializers.CharField(source="sample.reference")
    offers = OfferSerializer(many=True)


class Comment(serializers.Serializer):
    comment = serializers.CharField(max_length=5000)


class Amendment(Reason):
    withdraw = serializers.BooleanField(default=False)


class Band(serializers.Serializer):
    least = Number(help_text="The likelihood ratio at which the band starts.")
    words = serializers.CharField(max_length=60)

    def to_representation(self, band: Any) -> dict[str, Any]:
        return {"least": band[0], "words": band[1]}

    def validate(self, band: dict[str, Any]) -> Any:
        if set(band) != {"least", "words"}:
            raise serializers.ValidationError("A band has `least` and `words`.")
        return band["least"], band["words"]


class LaboratorySerializer(Record):
    verbal_scale = serializers.ListField(child=Band(), required=False)
    logo = serializers.FileField(write_only=True, required=False)
    fingerprint = serializers.SerializerMethodField(help_text="Of the key that signs disclosure bundles.")

    class Meta:
        model = Laboratory
        fields = ["name", "address", "logo", "verbal_scale", "review_required", "independent_approval", "fingerprint"]

    def get_fingerprint(self, laboratory: Laboratory) -> str:
        return keys.fingerprint()


class SignatorySerializer(Record):
    user = Visible(User, required=False, help_text="By default, you.")

    class Meta:
        model = Signatory
        fields = "__all__"


class NegativeSerializer(StoredVerdict):
    stands = serializers.SerializerMethodField(help_text="False once it is taken back, or a later result ends it.")

    class Meta:
        model = NegativeResult
        fields = "__all__"
        read_only_fields = ["examined", "how", "withdrawn", "analyst"]
        extra_kwargs = {"sought": {"required": False}}

    def get_stands(self, negative: NegativeResult) -> bool:
        return negative in standing_negatives(self.context["request"].user, [negative.sample_id], negative.analysis)


class VerificationSerializer(Record):
    status = serializers.CharField(source="state", read_only=True)
    verdict = serializers.JSONField(source="bookmark", read_only=True, help_text="Its `faults` are empty if all holds.")

    class Meta:
        model = Job
        fields = ["id", "status", "error", "verdict", "finished_at"]


class TokenSerializer(Record):
    class Meta:
        model = ApiToken
        exclude = ["digest"]
