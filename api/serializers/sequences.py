from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.serializers.base import Reason, Visible
from casework.models import Sample, Sequence
from casework.registry import Note
from casework.selectors.sequences import Line
from casework.services.sequences import key_of
from screening.libraries.models import LibraryVersion


def _names(help_text: str) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(max_length=100), max_length=300, required=False, help_text=help_text
    )


class NewPlan(serializers.Serializer):
    instrument = serializers.CharField(max_length=60, default="", allow_blank=True)
    samples = serializers.ListField(
        child=Visible(Sample), max_length=999, required=False, help_text="Default: all due."
    )
    calibrants = _names("By name, the weakest first.")
    checks = _names("Check standards, by name.")
    controls = _names("Control materials.")
    blank_every = serializers.IntegerField(min_value=0, max_value=1000, required=False, help_text="Samples. Default 1.")
    controls_every = serializers.IntegerField(min_value=0, max_value=1000, required=False, help_text="Default 10.")
    injections = serializers.IntegerField(min_value=1, max_value=10, required=False, help_text="Of each sample.")
    prefix = serializers.CharField(max_length=40, required=False, allow_blank=True, help_text="Of the files' names.")


class NewSequence(NewPlan):
    name = serializers.CharField(max_length=100)


class NoteSerializer(serializers.Serializer):
    column = serializers.CharField()
    text = serializers.CharField()
    state = serializers.CharField(help_text="Empty, pending, clean, doubtful, accepted or rejected.")
    detail = serializers.CharField()
    url = serializers.CharField(help_text="Its page.")
    key = serializers.CharField(help_text="For `accept`.")


class WorkLine(serializers.Serializer):
    run = serializers.IntegerField(source="run.pk", allow_null=True, help_text="Null while it is awaited.")
    position = serializers.IntegerField(source="of.position", allow_null=True)
    file_name = serializers.CharField(source="of.file_name")
    role = serializers.CharField(source="of.role")
    sample = serializers.IntegerField(source="of.sample_id", allow_null=True)
    material = serializers.CharField(source="of.material")
    notes = serializers.SerializerMethodField()

    @extend_schema_field(NoteSerializer(many=True))
    def get_notes(self, line: Line) -> Any:
        def row(column: object, note: Note) -> dict[str, Any]:
            return vars(note) | {"column": column, "key": key_of(note)}

        cells = [("Run", line.own), *zip(self.context["columns"], line.cells, strict=False)]
        return NoteSerializer([row(column, note) for column, notes in cells for note in notes], many=True).data


class Acceptance(Reason):
    shown = serializers.ListField(child=serializers.CharField(), required=False, help_text="Only these keys.")


class Accepted(serializers.Serializer):
    accepted = serializers.IntegerField()
    left = serializers.IntegerField(help_text="Those that changed meanwhile.")


class ScreenAgain(serializers.Serializer):
    version = Visible(LibraryVersion)
    sequence = Visible(Sequence, required=False)
    since = serializers.DateField(required=False, help_text="The first day of upload. Needed without a sequence.")
    until = serializers.DateField(required=False)


class ScreenedAgain(serializers.Serializer):
    screenings = serializers.ListField(child=serializers.IntegerField())
    done_before = serializers.IntegerField(help_text="Runs whose last screening was with this version.")
    closed = serializers.IntegerField(help_text="Runs of closed cases, which are left out.")
    left = serializers.IntegerField(help_text="Runs past the limit for one request. Ask again for them.")
