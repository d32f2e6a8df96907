from typing import Any

from rest_framework import serializers

from api.serializers.base import Reason, Record, Visible
from casework.models import Attachment, CustodyEntry, Item, Sample, Seizure, User
from casework.selectors.custody import custody_of


class AttachmentSerializer(Record):
    sha256 = serializers.CharField(source="file.sha256")

    class Meta:
        model = Attachment
        fields = ["id", "entry", "file_name", "sha256"]


class CustodyEntrySerializer(Record):
    seizure = serializers.IntegerField(source="item.seizure_id")
    sample = serializers.IntegerField(source="item.sample_id", allow_null=True)
    item_number = serializers.CharField(source="item.number")
    attachments = AttachmentSerializer(many=True)

    class Meta:
        model = CustodyEntry
        fields = "__all__"


class ItemSerializer(Record):
    class Meta:
        model = Item
        fields = "__all__"


class ItemWithCustody(ItemSerializer):
    holder = serializers.IntegerField(source="custody.holder.pk", allow_null=True)
    awaited = serializers.IntegerField(source="custody.awaited.pk", allow_null=True, help_text="Who must acknowledge.")
    state = serializers.CharField(source="custody.in_words")
    gaps = serializers.ListField(source="custody.gaps", child=serializers.CharField())

    def to_representation(self, item: Any) -> dict[str, Any]:
        item.custody = custody_of(item.thing)
        return super().to_representation(item)


class CustodyDetails(Record):
    receiver = Visible(User, required=False, allow_null=True, help_text="Of a transfer.")
    files = serializers.ListField(child=serializers.FileField(), required=False, help_text="Photographs and forms.")

    class Meta:
        model = CustodyEntry
        fields = ["at", "place", "seal", "condition", "receiver", "party", "note", "files"]


class NewCustodyEntry(CustodyDetails):
    seizure = Visible(Seizure, required=False, help_text="Give this or `sample`.")
    sample = Visible(Sample, required=False)
    taken = serializers.ListField(child=Visible(Sample), required=False, help_text="Samples taken from a seizure.")

    class Meta(CustodyDetails.Meta):
        fields = [*CustodyDetails.Meta.fields, "kind", "seizure", "sample", "taken"]

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        things = [data.pop(name) for name in ("seizure", "sample") if name in data]
        if len(things) != 1:
            raise serializers.ValidationError("Give either a seizure or a sample.")
        return data | {"thing": things[0]}


class CustodyCorrection(CustodyDetails, Reason):
    strike = serializers.BooleanField(default=False, help_text="The entry's event never happened.")

    class Meta(CustodyDetails.Meta):
        fields = [*CustodyDetails.Meta.fields, "reason", "strike"]


class SeizureToLabel(serializers.Serializer):
    seizure = Visible(Seizure)
