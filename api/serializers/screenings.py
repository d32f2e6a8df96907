from typing import Any

from rest_framework import serializers

from api.serializers.base import NewVerdict, Number, Record, StoredVerdict, Visible, WithJob
from casework.models import Run
from chemometrics.alignment import SCALINGS
from chemometrics.alignment.batch import MAX_RUNS
from screening.gcms.models import Hit, HitDecision, Screening, Tour
from screening.libraries.models import CompoundClass, LibraryVersion


class ScreeningChoices(serializers.Serializer):
    version = Visible(LibraryVersion, required=False, help_text="A library version; by default the default library's.")
    min_score = Number(required=False)
    scaling = serializers.ChoiceField(SCALINGS, required=False)
    retention_window = Number(required=False, help_text="A share of the expected time.")
    index_window = Number(required=False)
    alkanes = serializers.FileField(required=False, help_text="A table of carbons and rt_s or rt_min.")


class NewScreening(ScreeningChoices):
    run = Visible(Run)
    subtrahend = Visible(Run, required=False, allow_null=True)


class NewTour(ScreeningChoices):
    runs = serializers.ListField(child=Visible(Run), min_length=2, max_length=MAX_RUNS)


class ScreeningSerializer(WithJob):
    """The runs and the tour of a case that the caller may not see are null."""

    current = serializers.BooleanField(read_only=True)
    subtracted = serializers.BooleanField(source="subtrahend_id", read_only=True)

    class Meta:
        model = Screening
        exclude = ["job"]

    def to_representation(self, screening: Any) -> dict[str, Any]:
        seen = {
            "subtrahend": screening.sees_subtrahend,
            "second_subtrahend": screening.sees_second,
            "tour": screening.sees_tour,
        }
        hidden = {name: None for name, visible in seen.items() if not visible}
        return super().to_representation(screening) | hidden | {"subtracted": screening.subtrahend_id is not None}


class RunComparison(serializers.Serializer):
    component = Number()
    quantitative = Number()
    start_shift_s = Number()
    end_shift_s = Number()


class HitSerializer(Record):
    run = serializers.IntegerField(source="screening.run_id")
    sample = serializers.IntegerField(source="screening.run.sample_id", allow_null=True)
    compound_class = serializers.ChoiceField(CompoundClass.choices, source="class_now", help_text="As classed now.")
    schedule = serializers.CharField(help_text="Its legal schedule, if the laboratory has given one.")
    weak = serializers.BooleanField(source="is_weak")

    class Meta:
        model = Hit
        fields = "__all__"

    def to_representation(self, hit: Any) -> dict[str, Any]:
        return super().to_representation(hit) | ({} if hit.sees_subtrahend else {"excess": None})


class HitVerdict(NewVerdict):
    kind = HitDecision
    entry = serializers.IntegerField(required=False, help_text="A runner-up's library entry, to confirm in its place.")


class HitDecisionSerializer(StoredVerdict):
    class Meta:
        model = HitDecision
        fields = "__all__"


class TourSerializer(WithJob):
    runs = serializers.SerializerMethodField()

    class Meta:
        model = Tour
        exclude = ["job"]

    def get_runs(self, tour: Tour) -> list[int]:
        return [member.run_id for member in tour.members.all()]


class HeldCompound(serializers.Serializer):
    name = serializers.CharField()
    compound_class = serializers.ChoiceField(CompoundClass.choices)
    schedule = serializers.CharField()


class SampleContents(serializers.Serializer):
    summary = serializers.CharField()
    screened = serializers.BooleanField()
    negative = serializers.BooleanField(source="is_negative", help_text="An analyst concluded that it holds no drug.")
    confirmed = HeldCompound(many=True)
    undecided = serializers.ListField(child=serializers.CharField(), help_text="Good matches that await an analyst.")
    weak = serializers.IntegerField(help_text="How many weak ones do.")
