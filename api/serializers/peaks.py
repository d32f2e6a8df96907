from typing import Any

from rest_framework import serializers

from api.serializers.base import NewVerdict, Number, Reason, Record, StoredVerdict, Visible
from screening.electropherograms.models import Kit, Ladder, PeakReview, PeakTable
from screening.features.models import FeatureDecision, FeatureMap
from screening.features.selectors import ORDERS, Window


class KitSerializer(Record):
    sha256 = serializers.CharField(source="file.sha256")

    class Meta:
        model = Kit
        exclude = ["file"]


class NewKit(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True, help_text="A kit table, or a LadderInfo file of OSIRIS.")
    name = serializers.CharField(max_length=100, required=False, allow_blank=True)


class LadderSerializer(Record):
    class Meta:
        model = Ladder
        fields = "__all__"


class PeakTableSerializer(Record):
    simulated = serializers.BooleanField()

    class Meta:
        model = PeakTable
        exclude = ["peaks", "centre_probabilities"]


class TablePeak(serializers.Serializer):
    place = serializers.IntegerField(help_text="Its place in the table, from 0.")
    channel = serializers.IntegerField(source="peak.channel", help_text="From 1.")
    scan = serializers.IntegerField(source="peak.scan", help_text="From 0.")
    centre = Number(source="peak.centre")
    height = Number(source="peak.height", help_text="RFU above the baseline.")
    size_bp = Number(source="peak.size_bp", allow_null=True)
    probability = Number(source="peak.probability")
    locus = serializers.CharField(source="peak.locus")
    allele = serializers.CharField(source="peak.allele")
    flags = serializers.ListField(source="peak.flags", child=serializers.CharField())
    set_aside = serializers.CharField(help_text="The reason, if an analyst has set it aside.")


class DyeProbabilities(serializers.Serializer):
    channel = serializers.IntegerField()
    scans = serializers.ListField(child=serializers.IntegerField())
    probabilities = serializers.ListField(child=Number())


class PeakReviewSerializer(StoredVerdict):
    class Meta:
        model = PeakReview
        fields = "__all__"


class PeakVerdict(NewVerdict):
    kind = PeakReview


class AlleleNaming(Reason):
    ladder = Visible(Ladder, required=False)
    kit = Visible(Kit, required=False, help_text="Alone, if the run is the ladder or its sequence has one.")


class StandardNaming(Reason):
    channel = serializers.IntegerField(min_value=1, help_text="The dye that holds the size standard, from 1.")
    name = serializers.CharField(default="", allow_blank=True, help_text="A known standard, such as GeneScan 500.")
    fragments = serializers.CharField(
        default="", allow_blank=True, max_length=2000, help_text="Sizes as 75,100,… or with scans as 75=298,100=845,…"
    )


class SettingAside(Reason):
    places = serializers.ListField(child=serializers.IntegerField(min_value=0, max_value=10**6), max_length=5000)
    restore = serializers.BooleanField(default=False, help_text="Take them back.")


class FeatureMapSerializer(Record):
    simulated = serializers.BooleanField()

    class Meta:
        model = FeatureMap
        exclude = ["features", "point_probabilities"]


class MapWindow(serializers.Serializer):
    mz_from = Number(required=False)
    mz_to = Number(required=False)
    rt_from_s = Number(required=False)
    rt_to_s = Number(required=False)
    polarity = serializers.ChoiceField([1, -1], required=False)

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        edges = {name: given.pop(name) for name in vars(Window()) if name in given}
        return {"window": Window(**edges)} | given


class FeatureQuery(MapWindow):
    min_probability = Number(default=0.5, min_value=0, max_value=1)
    alone = serializers.BooleanField(default=False, help_text="Leave out isotopes and satellites.")
    order = serializers.ChoiceField(ORDERS, default="height")


class MapFeature(serializers.Serializer):
    place = serializers.IntegerField(help_text="Its place in the map, from 0.")
    mz = Number()
    rt_s = Number()
    probability = Number()
    polarity = serializers.IntegerField()
    start_s = Number()
    end_s = Number()
    height = Number()
    area = Number()
    baseline = Number()
    points = serializers.IntegerField()
    relation = serializers.CharField(help_text="isotope, satellite, or empty")
    parent_mz = Number(allow_null=True)
    verdict = serializers.CharField(allow_null=True)


class MapPoints(serializers.Serializer):
    mz = serializers.ListField(child=Number())
    rt_s = serializers.ListField(child=Number())
    intensity = serializers.ListField(child=Number())
    probability = serializers.ListField(child=Number())


class FeatureDecisionSerializer(StoredVerdict):
    class Meta:
        model = FeatureDecision
        fields = "__all__"


class FeatureVerdict(NewVerdict):
    kind = FeatureDecision
    place = serializers.IntegerField(min_value=0)
