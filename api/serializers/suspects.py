from rest_framework import serializers

from api.serializers.base import NewVerdict, Number, Record, StoredVerdict, Visible, WithJob
from casework.models import Run
from screening.suspects import models


class SuspectFragmentSerializer(serializers.Serializer):
    ion = serializers.CharField(help_text="An m/z, or the ion's formula.")
    ratio = Number(allow_null=True)
    chance = Number(allow_null=True)


class SuspectSerializer(serializers.Serializer):
    name = serializers.CharField()
    formula = serializers.CharField()
    rt_s = Number(allow_null=True)
    rt_sd_s = Number(allow_null=True)
    adducts = serializers.ListField(child=serializers.ListField(), help_text="Pairs of an ion and its share.")
    fragments = SuspectFragmentSerializer(many=True)
    prior = Number(allow_null=True)
    standards = serializers.IntegerField()


class SuspectListSerializer(Record):
    version = serializers.IntegerField(read_only=True, help_text="The id of the newest version.")
    size = serializers.IntegerField(read_only=True)

    class Meta:
        model = models.SuspectList
        fields = "__all__"


class NewSuspectList(serializers.Serializer):
    name = serializers.CharField(max_length=80)
    file = serializers.FileField(allow_empty_file=True, help_text="A suspect table.")


class SuspectListRetirement(serializers.Serializer):
    retired = serializers.BooleanField()


class NewSuspectVersion(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True, help_text="A suspect table, which replaces the whole list.")
    note = serializers.CharField(max_length=500, allow_blank=True, default="")


class SuspectVersionSerializer(Record):
    suspects = SuspectSerializer(source="entries", many=True, read_only=True)

    class Meta:
        model = models.SuspectVersion
        exclude = ["entries"]


class InterferentListSerializer(Record):
    class Meta:
        model = models.InterferentList
        exclude = ["entries"]


class NewInterferents(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True, help_text="A table with a column `formula`.")


class StandardRuns(serializers.Serializer):
    runs = serializers.ListField(child=Visible(Run), max_length=200)


class SuspectProposalSerializer(WithJob):
    class Meta:
        model = models.SuspectProposal
        fields = "__all__"


class AcceptedSuspects(serializers.Serializer):
    positions = serializers.ListField(child=serializers.IntegerField(), required=False, help_text="By default, all.")


class SuspectScreeningSerializer(WithJob):
    superseded = serializers.BooleanField(read_only=True)
    simulated = serializers.BooleanField(read_only=True)

    class Meta:
        model = models.SuspectScreening
        fields = "__all__"


class NewSuspectScreening(serializers.Serializer):
    run = Visible(Run)
    suspect_list = Visible(models.SuspectList)


class SuspectResultSerializer(Record):
    verdict = serializers.CharField(read_only=True, allow_null=True, help_text="confirmed, rejected or null")
    superseded = serializers.BooleanField(read_only=True)
    compound_class = serializers.CharField(source="class_now", read_only=True)
    schedule = serializers.CharField(read_only=True, help_text="Its legal schedule, if the laboratory has given one.")
    weak = serializers.BooleanField(source="is_weak", read_only=True)

    class Meta:
        model = models.SuspectResult
        fields = "__all__"


class NewSuspectDecision(NewVerdict):
    kind = models.SuspectDecision


class SuspectDecisionSerializer(StoredVerdict):
    class Meta:
        model = models.SuspectDecision
        fields = "__all__"
