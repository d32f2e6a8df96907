from typing import Any

from rest_framework import serializers

from api.serializers.base import Reason, Record
from casework.models import Case, Erasure, Retention
from casework.selectors.erasures import signed_record


class CaseByNumber(serializers.PrimaryKeyRelatedField):
    """An admin may name a case that they may not read."""

    def __init__(self, **options: Any) -> None:
        super().__init__(pk_field=serializers.IntegerField(), **options)

    def get_queryset(self) -> Any:
        user = self.context["request"].user
        return Case.objects.all() if user.can_administer else Case.objects.visible_to(user)


class CaseAndReason(Reason):
    case = CaseByNumber()


class RetentionDate(serializers.Serializer):
    case = CaseByNumber()
    due_on = serializers.DateField(allow_null=True)
    reason = serializers.CharField(max_length=2000, required=False, allow_blank=True)


class RetentionSerializer(Record):
    due = serializers.BooleanField(source="is_due", read_only=True)

    class Meta:
        model = Retention
        fields = "__all__"

    def to_representation(self, retention: Any) -> dict[str, Any]:
        return super().to_representation(retention) | ({} if retention.readable else {"hold_reason": ""})


class ErasureSerializer(Record):
    case = serializers.IntegerField(source="case_number", read_only=True)
    status = serializers.CharField(read_only=True, help_text="queued (also before approval), running, done or failed")
    error = serializers.CharField(read_only=True)
    state = serializers.ChoiceField(Erasure.State.choices, read_only=True)
    event = serializers.IntegerField(allow_null=True, read_only=True, default=None, help_text="Its signed record.")
    signed_at = serializers.DateTimeField(allow_null=True, read_only=True, default=None)

    class Meta:
        model = Erasure
        exclude = ["case_number", "files_left", "job"]

    def to_representation(self, erasure: Erasure) -> dict[str, Any]:
        event, checkpoint = signed_record(erasure) if erasure.erased_at else (None, None)
        vars(erasure).update(event=event and event.pk, signed_at=checkpoint and checkpoint.at)
        return super().to_representation(erasure)
