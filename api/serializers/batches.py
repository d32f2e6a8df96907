from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.serializers.base import Number, Reason, Record, Visible
from api.serializers.links import BatchSerializer
from casework.models import Sample
from intelligence.models import Batch, Decision, Membership
from intelligence.selectors.dossier import Dossier
from intelligence.services.decisions import LONGEST_NAME, LONGEST_NOTE


def ids(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.IntegerField(), **options)


def texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


def amounts(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=Number(), help_text="By unit; masses in g and volumes in ml.", **options)


class BatchRecordSerializer(BatchSerializer):
    """Everything is of the members that you may see. In a batch of over 60, 60 of them give `density`."""

    id = serializers.IntegerField(source="outline.batch.pk", help_text="Its number, drawn at random. It lasts.")
    name = serializers.CharField(source="outline.name")
    method = serializers.IntegerField(source="outline.batch.method_id")
    state = serializers.ChoiceField(["automatic", "partly confirmed", "confirmed", "ended"], source="outline.state")
    cases = ids(source="outline.case_ids")
    drugs = texts(source="outline.drugs")
    first_seized = serializers.DateField(source="outline.first_seized", allow_null=True)
    last_seized = serializers.DateField(source="outline.last_seized", allow_null=True)
    flagged = serializers.BooleanField(source="outline.flagged", help_text="A member's profile has a quality flag.")
    followed = serializers.BooleanField(source="outline.followed")
    simulated = serializers.BooleanField(source="outline.simulated")


class BatchDecisionSerializer(Record):
    author = serializers.CharField()

    class Meta:
        model = Decision
        fields = ["kind", "text", "author", "at"]


class AgentSerializer(serializers.Serializer):
    name = serializers.CharField()
    samples = serializers.IntegerField()


class AssaySerializer(serializers.Serializer):
    """Accepted purities in per cent, as base. Each seizure counts once."""

    seizures = serializers.IntegerField()
    median, lowest, highest = Number(), Number(), Number()
    net_g = Number(allow_null=True, help_text="Of those seizures that have a net amount.")


def purities(source: str) -> serializers.DictField:
    return serializers.DictField(source=source, child=AssaySerializer(), help_text="By compound.")


class BatchDetailSerializer(BatchRecordSerializer):
    seizures = serializers.SerializerMethodField()
    agencies = texts(source="dossier.agencies")
    places = texts(source="dossier.places")
    quantity = amounts(source="dossier.quantity")
    mixed_quantity = amounts(source="dossier.mixed_quantity")
    validated = serializers.BooleanField(source="dossier.validated", help_text="Else it rests on a mere similarity.")
    purities = purities("dossier.purities")
    candidates = serializers.SerializerMethodField()
    excluded = serializers.SerializerMethodField()
    cutting_agents = serializers.SerializerMethodField(help_text="Confirmed ones. They play no part in the grouping.")
    notes = BatchDecisionSerializer(source="dossier.decisions", many=True, help_text="With names and decisions.")

    def get_seizures(self, shown: dict[str, Any]) -> list[int]:
        return [haul.pk for haul in shown["dossier"].hauls]

    def get_candidates(self, shown: dict[str, Any]) -> list[int]:
        return _samples(shown["dossier"], Membership.State.CANDIDATE)

    def get_excluded(self, shown: dict[str, Any]) -> list[int]:
        return _samples(shown["dossier"], Membership.State.EXCLUDED)

    @extend_schema_field(AgentSerializer(many=True))
    def get_cutting_agents(self, shown: dict[str, Any]) -> list[dict[str, Any]]:
        return [{"name": name, "samples": count} for name, count in shown["dossier"].agent_counts]


def _samples(dossier: Dossier, state: str) -> list[int]:
    return sorted(dossier.listed(state).values_list("sample", flat=True))


def detail_of(dossier: Dossier) -> Any:
    return BatchDetailSerializer(vars(dossier.cohesion) | {"outline": dossier.outline, "dossier": dossier}).data


class BatchMemberSerializer(serializers.Serializer):
    """The figures are those of the sample's middle pair with the members."""

    sample = serializers.IntegerField(source="membership.sample_id")
    reference = serializers.CharField(source="membership.sample.reference")
    state = serializers.ChoiceField(Membership.State.choices, source="membership.state")
    confirmed = serializers.BooleanField(source="membership.confirmed")
    linked = serializers.IntegerField(source="fit.linked")
    compared = serializers.IntegerField(source="fit.compared")
    log10_lr = Number(source="fit.log10_lr", allow_null=True)
    similarity = Number(source="fit.similarity", allow_null=True)
    flagged = serializers.BooleanField()
    cutting_agents = texts(source="agents")
    purities = serializers.DictField(child=Number(), help_text="By compound, in per cent, as base.")


class BatchEventSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    joined = serializers.BooleanField(help_text="Else they left.")
    samples = serializers.SerializerMethodField()
    cause = serializers.CharField(help_text="fit, merge, split, doubt, alone, withdrawn or analyst")
    why = serializers.CharField()
    rescored = serializers.BooleanField()
    other = serializers.IntegerField(allow_null=True, help_text="The batch that they came from, or went to.")
    decision = BatchDecisionSerializer(allow_null=True)

    def get_samples(self, event: Any) -> list[int]:
        return [sample.pk for sample in event.samples]


class BatchNewsSerializer(serializers.Serializer):
    batch = serializers.IntegerField(source="follow.batch_id")
    samples = ids(source="new")


class BatchChanges(serializers.Serializer):
    name = serializers.CharField(max_length=LONGEST_NAME, allow_blank=True, required=False)


class BatchNote(serializers.Serializer):
    text = serializers.CharField(max_length=LONGEST_NOTE)


class BatchSamples(Reason):
    samples = Visible(Sample, many=True)


class BatchMerger(Reason):
    into = Visible(Batch)
