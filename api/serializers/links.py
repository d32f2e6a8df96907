from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.serializers.base import NewVerdict, Number, Record, StoredVerdict, Visible, WithJob
from api.serializers.profiles import FlagSerializer
from casework.models import Sample, User
from profiling.models import LinkDecision, LinkScore, Method, Notice, Query, Search
from profiling.selectors.earlier import as_released, is_sound
from profiling.selectors.links import Link, query_links
from profiling.wording import FINDINGS, ZERO_AS_MEASUREMENT


class AgreementSerializer(serializers.Serializer):
    name = serializers.CharField()
    verdict = serializers.CharField()
    fold = Number(allow_null=True)
    role = serializers.CharField(help_text="The part that it plays in the figure, given its limits and its range.")
    areas = serializers.ListField(child=Number(allow_null=True), help_text="Of the two samples.")
    limits = serializers.ListField(child=Number(allow_null=True), help_text="What an area of 0 lies below.")


class LinkSerializer(serializers.Serializer):
    """Of a hit in a restricted case that the caller may not see, only `linked`, `finding` and `contact` are given.

    A link that release 0.1.0 stored keeps that release's values in that release's keys. See `sound`.
    """

    sample = serializers.IntegerField(source="sample.pk", allow_null=True)
    reference = serializers.CharField(source="sample.reference", allow_null=True)
    linked = serializers.BooleanField(help_text="Over the threshold or confirmed, and not rejected by an analyst.")
    finding = serializers.ChoiceField(list(FINDINGS))
    scores = serializers.DictField(child=Number(allow_null=True), allow_null=True)
    log10_lr = Number(source="weight.log10_lr", allow_null=True, help_text="Null without a calibration.")
    outside_validation = serializers.BooleanField(
        allow_null=True, help_text="A profile is unlike those that were validated on, so there is no likelihood ratio."
    )
    verbal = serializers.CharField(source="weight.band", allow_null=True)
    at_bound = serializers.BooleanField(
        source="weight.at_bound", allow_null=True, help_text="The validation supports no more extreme ratio."
    )
    left_out = serializers.ListField(
        child=serializers.CharField(), allow_null=True, help_text="Compounds outside the validated range."
    )
    sound = serializers.BooleanField(
        default=True,
        allow_null=True,
        help_text="False if `linked`, `scores` and `log10_lr` are an earlier release's and must not be relied on.",
    )
    caution = serializers.CharField(allow_null=True, help_text="Why there is no ratio, or why a figure is in doubt.")
    not_covered = serializers.ListField(
        child=serializers.CharField(),
        allow_null=True,
        help_text="Where the instruments, or the correction for drift, are not as in a validation.",
    )
    decision = serializers.CharField(source="decision.verdict", allow_null=True)
    version = serializers.IntegerField(source="scoring.version_id", allow_null=True)
    flags = FlagSerializer(source="their_flags", many=True, allow_null=True, help_text="Of the other sample.")
    own_flags = FlagSerializer(many=True, allow_null=True)
    same_data = serializers.BooleanField(allow_null=True, help_text="Both samples hold the very same run.")
    pairs = serializers.IntegerField(allow_null=True, help_text="Pairs of replicate profiles.")
    pairs_over_threshold = serializers.IntegerField(allow_null=True)
    simulated = serializers.BooleanField(source="sample.case.simulated", allow_null=True)
    contact = serializers.CharField(allow_null=True, help_text="Whom to ask about a hit in a restricted case.")

    def to_representation(self, link: Link | User) -> dict[str, Any]:
        if isinstance(link, User):
            return dict.fromkeys(self.fields) | {"linked": True, "finding": "linked", "contact": str(link)}
        data = super().to_representation(link)
        if then := as_released(link):
            data |= {"linked": then.linked, "scores": then.scores, "outside_validation": then.outside_validation}
            data |= {"log10_lr": then.weight and then.weight.log10_lr, "verbal": then.weight and then.weight.band}
            if not is_sound(link, then):
                data |= {"sound": False, "caution": link.caution or str(ZERO_AS_MEASUREMENT)}
        return data


class ComparisonSerializer(LinkSerializer):
    compounds = serializers.SerializerMethodField()

    @extend_schema_field(AgreementSerializer(many=True))
    def get_compounds(self, link: Link) -> list[dict[str, Any]]:
        rows = zip(link.compounds, link.parts, strict=True)
        return list(
            AgreementSerializer(
                [vars(part) | vars(found) | {"name": name} for (name, found), (_, part) in rows], many=True
            ).data
        )


class NewDecision(NewVerdict):
    kind = LinkDecision
    sample = Visible(Sample)
    other = Visible(Sample)


class DecisionSerializer(StoredVerdict):
    class Meta:
        model = LinkDecision
        fields = "__all__"


class ScoreSerializer(Record):
    class Meta:
        model = LinkScore
        fields = "__all__"


class SearchSerializer(Record):
    class Meta:
        model = Search
        fields = "__all__"


class NoticeSerializer(Record):
    other_sample = serializers.SerializerMethodField(help_text="Null in a restricted case: ask `contact`.")
    contact = serializers.CharField(source="other_sample.case.contact")
    stands = serializers.BooleanField(help_text="False once the link is withdrawn.")
    flagged = serializers.BooleanField()

    class Meta:
        model = Notice
        exclude = ["user"]

    def get_other_sample(self, notice: Any) -> int | None:
        return notice.other_sample_id if notice.open else None


class NewQuery(serializers.Serializer):
    method = Visible(Method)
    file = serializers.FileField(help_text="A profile table of one row.")


class QuerySerializer(WithJob):
    links = serializers.SerializerMethodField()

    class Meta:
        model = Query
        exclude = ["hits", "areas"]

    @extend_schema_field(LinkSerializer(many=True))
    def get_links(self, query: Query) -> Any:
        return LinkSerializer(query_links(self.context["request"].user, query), many=True).data


class BatchSerializer(serializers.Serializer):
    samples = serializers.ListField(source="members", child=serializers.IntegerField())
    density = Number(help_text="The share of its pairs that are linked.")
    chained = serializers.BooleanField(help_text="Some of its samples are joined only through others.")
    cut_members = serializers.ListField(child=serializers.IntegerField(), help_text="It falls apart without these.")


class CasePairSerializer(serializers.Serializer):
    cases = serializers.ListField(child=serializers.IntegerField())
    links = serializers.IntegerField()


class MapPointSerializer(serializers.Serializer):
    sample = serializers.IntegerField()
    x = Number(allow_null=True)
    y = Number(allow_null=True)
