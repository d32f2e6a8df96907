"""Fields and bodies that several routes share."""

import math
from typing import Any, ClassVar

from django.db import models
from rest_framework import serializers


class Visible(serializers.PrimaryKeyRelatedField):
    """The id of a record that the caller may see. One behind the gate is refused like one that does not exist."""

    def __init__(self, model: type[models.Model] | None = None, **options: Any) -> None:
        if model:
            options["queryset"] = model._default_manager.all()
        super().__init__(pk_field=serializers.IntegerField(), **options)

    def get_queryset(self) -> Any:
        records: Any = super().get_queryset()
        return records.model.objects.visible_to(self.context["request"].user)


class Number(serializers.FloatField):
    """JSON has no NaN: one is refused, and one that is stored (not measured) is given as null."""

    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if not math.isfinite(value):
            self.fail("invalid")
        return value

    def to_representation(self, value: Any) -> Any:
        return float(value) if math.isfinite(value) else None


class Record(serializers.ModelSerializer):
    serializer_related_field = Visible
    serializer_field_mapping = {**serializers.ModelSerializer.serializer_field_mapping, models.FloatField: Number}

    def get_uniqueness_extra_kwargs(self, field_names: Any, declared_fields: Any, extra_kwargs: Any) -> Any:
        return extra_kwargs, {}

    def get_validators(self) -> list[Any]:
        """The services check uniqueness, and know what the caller may learn from a refusal."""
        return []


class Correctable(Record):
    reason = serializers.CharField(write_only=True, required=False, help_text="Why a change is made, for the record.")


class Reason(serializers.Serializer):
    reason = serializers.CharField(max_length=2000)


class NewVerdict(serializers.Serializer):
    kind: ClassVar[Any]
    """The decision's model."""

    def get_fields(self) -> dict[str, Any]:
        optional = self.kind._meta.get_field("reason").blank
        return super().get_fields() | {
            "verdict": serializers.ChoiceField(self.kind.Verdict.choices),
            "reason": serializers.CharField(max_length=2000, required=not optional, allow_blank=optional),
        }


class StoredVerdict(Record):
    in_force = serializers.BooleanField(read_only=True, help_text="False once a later one has replaced it.")


class TableUpload(serializers.Serializer):
    file = serializers.FileField(allow_empty_file=True)
    preview = serializers.BooleanField(default=False, help_text="Check the table and change nothing.")


class WithJob(Record):
    status = serializers.CharField(source="job.state", read_only=True, help_text="queued, running, done or failed")
    error = serializers.CharField(source="job.error", read_only=True)
    progress = serializers.FloatField(source="job.progress", read_only=True)
