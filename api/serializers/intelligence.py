from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.serializers.base import Correctable, Number, Record, Visible
from api.serializers.batches import amounts, purities, texts
from api.serializers.links import ComparisonSerializer
from casework.models import Sample
from intelligence.models import Description, Photograph
from intelligence.selectors.context import context_of


class NodeSerializer(serializers.Serializer):
    id = serializers.CharField()
    kind = serializers.ChoiceField(["case", "seizure", "batch"])
    record = serializers.IntegerField(help_text="Its id under cases/, seizures/ or batches/.")
    label = serializers.CharField()  # type: ignore[assignment]
    step = serializers.IntegerField(help_text="How far it lies from the start.")
    title = serializers.CharField()
    agency = serializers.CharField()
    seized_on = serializers.DateField(allow_null=True)
    place = serializers.CharField()
    latitude = Number(allow_null=True)
    longitude = Number(allow_null=True)
    drug = serializers.CharField()
    quantity = serializers.CharField()
    restricted = serializers.BooleanField()
    simulated = serializers.BooleanField()


class EdgeSerializer(serializers.Serializer):
    source = serializers.CharField()  # type: ignore[assignment]
    target = serializers.CharField()
    kind = serializers.ChoiceField(["holds", "member", "candidate"])
    confirmed = serializers.BooleanField(allow_null=True)
    samples = serializers.IntegerField(allow_null=True)
    log10_lr = Number(allow_null=True, help_text="Of a sample's middle pair with the batch's other members.")
    similarity = Number(allow_null=True, help_text="The same, where the method is not validated.")


class GraphSerializer(serializers.Serializer):
    nodes = NodeSerializer(many=True)
    edges = EdgeSerializer(many=True)
    cut_short = serializers.BooleanField()


class SpotSerializer(serializers.Serializer):
    """One point, or beyond 800 points one cell. Ask again with its four sides to part it."""

    latitude, longitude = Number(), Number()
    seizures = serializers.IntegerField()
    seizure = serializers.IntegerField(help_text="One of them.")
    place = serializers.CharField()
    first_seized, last_seized = serializers.DateField(allow_null=True), serializers.DateField(allow_null=True)
    south, north, west, east = Number(), Number(), Number(), Number()


class StopSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    latitude, longitude = Number(), Number()
    seized_on = serializers.DateField(allow_null=True)


class TrailSerializer(serializers.Serializer):
    batch = serializers.IntegerField(source="outline.batch.pk")
    name = serializers.CharField(source="outline.name")
    seizures = StopSerializer(many=True)


class GeographySerializer(serializers.Serializer):
    spots = SpotSerializer(many=True)
    batches = TrailSerializer(source="trails", many=True, help_text="The chosen one, or the six largest.")
    unplaced = serializers.IntegerField(help_text="Seizures without coordinates.")


class PlaceSerializer(serializers.Serializer):
    id = serializers.IntegerField(help_text="In GeoNames.")
    name, country, country_code = serializers.CharField(), serializers.CharField(), serializers.CharField()
    latitude, longitude = Number(), Number()
    population = serializers.IntegerField()


class TrendSerializer(serializers.Serializer):
    month = serializers.DateField(allow_null=True, help_text="Its first day; null for seizures without a date.")
    group = serializers.CharField(help_text="The drug or the place.")
    seizures = serializers.IntegerField()
    quantity = amounts()
    new_batches = serializers.IntegerField(help_text="Those whose first seizure this is.")
    cutting_agents = serializers.DictField(child=serializers.IntegerField(), help_text="Seizures, by agent.")
    purities = purities("assays")


class NewcomerSerializer(serializers.Serializer):
    name, compound_class = serializers.CharField(), serializers.CharField()
    seizure = serializers.IntegerField(source="seizure.pk")
    seized_on = serializers.DateField(source="seizure.seized_on", allow_null=True)
    place = serializers.CharField(source="seizure.place")
    seizures = serializers.IntegerField(help_text="In how many it is confirmed to date.")


class DescriptionSerializer(Correctable):
    sample = Visible(Sample)

    class Meta:
        model = Description
        fields = ["id", "sample", *Description.FIELDS, "reason"]


class PhotographSerializer(Record):
    sha256 = serializers.CharField(source="file.sha256")

    class Meta:
        model = Photograph
        exclude = ["file", "picture", "thumbnail"]


class NewPhotograph(serializers.Serializer):
    sample = Visible(Sample)
    file = serializers.FileField()
    caption = serializers.CharField(max_length=200, required=False, allow_blank=True)


class LooksSerializer(serializers.Serializer):
    sample = serializers.IntegerField(source="sample.pk")
    reference = serializers.CharField(source="sample.reference")
    description = DescriptionSerializer(allow_null=True)
    photographs = serializers.SerializerMethodField()

    def get_photographs(self, looks: Any) -> list[int]:
        return [photograph.pk for photograph in looks.photographs]


class SideSerializer(serializers.Serializer):
    sample = serializers.IntegerField(source="looks.sample.pk")
    cutting_agents = texts(help_text="The confirmed ones.")
    screened = serializers.BooleanField(help_text="If not, none were looked for.")
    appearance = LooksSerializer(source="looks")


class ComparisonInContextSerializer(ComparisonSerializer):
    sides = serializers.SerializerMethodField(help_text="Context on both samples. It is in none of the figures.")

    @extend_schema_field(SideSerializer(many=True))
    def get_sides(self, link: Any) -> Any:
        user, samples = self.context["request"].user, [link.mine[0].sample, link.sample]
        return SideSerializer(context_of(user, samples), many=True).data
