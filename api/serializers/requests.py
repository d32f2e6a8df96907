from typing import Any

from rest_framework import serializers

from api.serializers.base import Correctable, Record, Visible
from api.serializers.casework import EventSerializer
from casework.models import Alert, AnalysisRequest, Seizure


class RequestSerializer(Correctable):
    state = serializers.ChoiceField(AnalysisRequest.State.choices, read_only=True)
    overdue = serializers.BooleanField(read_only=True)
    reported_at = serializers.DateTimeField(read_only=True, allow_null=True)
    case = serializers.IntegerField(source="seizure.case_id", read_only=True)
    compare_with = serializers.ListField(
        child=Visible(Seizure), required=False, max_length=100, help_text="Only those that you may see are shown."
    )

    class Meta:
        model = AnalysisRequest
        exclude = ["reports"]
        read_only_fields = ["requested_by", "withdrawn_at"]

    def to_representation(self, request: Any) -> dict[str, Any]:
        named = request.compare_with
        seen = Seizure.objects.visible_to(self.context["request"].user).filter(pk__in=named).order_by("id")
        request.compare_with = list(seen)
        try:
            return super().to_representation(request)
        finally:
            request.compare_with = named


class BacklogSerializer(serializers.Serializer):
    open = serializers.IntegerField()
    by_state = serializers.DictField(child=serializers.IntegerField())
    by_assignee = serializers.DictField(child=serializers.IntegerField())
    unassigned = serializers.IntegerField()
    overdue = serializers.IntegerField()
    oldest_days = serializers.IntegerField(allow_null=True)
    reported = serializers.IntegerField(help_text="In the last 90 days. The figures that follow are of these.")
    median_days = serializers.FloatField(allow_null=True)
    longest_days = serializers.FloatField(allow_null=True)
    had_a_date = serializers.IntegerField()
    on_time = serializers.IntegerField()


class AlertSerializer(Record):
    event = EventSerializer()

    class Meta:
        model = Alert
        fields = ["id", "event", "read_at"]
