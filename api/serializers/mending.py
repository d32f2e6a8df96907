from typing import Any

from rest_framework import serializers

from api.serializers.base import Reason, Visible
from api.serializers.casework import option_fields
from casework.models import Case, Seizure, User


class Renaming(Reason):
    reference = serializers.CharField(max_length=100, required=False, help_text="If it is to have another there.")


class SeizureMove(Renaming):
    case = Visible(Case)


class SampleMove(Renaming):
    seizure = Visible(Seizure)


class Merge(Reason):
    into = Visible(Case)
    lift_restriction = serializers.BooleanField(default=False, help_text="Else a restricted case restricts the other.")
    bring_team = serializers.BooleanField(default=False, help_text="Add its team to that of a restricted case.")


class HandOver(Reason):
    owner = Visible(User)


class HandedCase(serializers.Serializer):
    id = serializers.IntegerField()
    owner = serializers.IntegerField(source="owner_id")


class WorkHandOver(Reason):
    to = Visible(User)
    only = serializers.ListField(child=serializers.CharField(), required=False, help_text="As `case:12` or `item:7`.")


class HandedWork(serializers.Serializer):
    done = serializers.IntegerField()
    left = serializers.ListField(child=serializers.CharField(), help_text="What the receiver could not take, and why.")


class StrandedLine(serializers.Serializer):
    kind = serializers.CharField(help_text="case, item, request or draft; or owned, for a case whose team carries on.")
    id = serializers.IntegerField()
    name = serializers.CharField(source="label")
    remark = serializers.CharField()


class Effects(serializers.Serializer):
    effects = serializers.ListField(child=serializers.CharField())


class Reanalysis(Reason):
    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | option_fields()
