"""What is known of samples beside their impurities: their looks and their cutting agents. It enters no figure."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from casework.database import prepared
from casework.database.text_search import search
from casework.models import Sample, User
from intelligence.filters import Scope
from intelligence.lookups import among
from intelligence.models import Description, Photograph
from screening.contents import CUTTING_AGENTS, confirmed_rows


@dataclass(frozen=True)
class Looks:
    sample: Sample
    description: Description | None
    photographs: list[Photograph]

    @property
    def facts(self) -> list[tuple[str, str, str]]:
        """Each field's name, label and value."""
        fields: list[Any] = [Description._meta.get_field(name) for name in Description.FIELDS]
        return [(field.name, field.verbose_name, getattr(self.description, field.name, "")) for field in fields]

    @property
    def summary(self) -> str:
        return ", ".join(value for name, _, value in self.facts if value and name != "remarks")


def cutting_agents(user: User, samples: Iterable[int]) -> dict[int, list[str]]:
    """The names of the confirmed ones, by sample."""
    found: dict[int, dict[str, str]] = defaultdict(dict)
    for _model, _pk, sample, name, kind, _schedule in confirmed_rows(user, samples):
        if kind in CUTTING_AGENTS:
            found[sample].setdefault(name.casefold(), name)
    return {sample: [names[key] for key in sorted(names)] for sample, names in found.items()}


def looks_of(user: User, samples: Sequence[Sample]) -> list[Looks]:
    ids = list(samples)
    described = prepared.fetch(lambda user, ids: Description.objects.visible_to(user).filter(sample__in=ids), user, ids)
    descriptions = {one.sample_id: one for one in described}
    photographs = defaultdict(list)
    for photograph in prepared.fetch(_photographs, user, ids):
        photographs[photograph.sample_id].append(photograph)
    return [Looks(sample, descriptions.get(sample.pk), photographs[sample.pk]) for sample in samples]


def _photographs(user: User, samples: list[int]) -> QuerySet[Photograph]:
    return Photograph.objects.visible_to(user).filter(sample__in=samples, withdrawn_at=None)


def described_samples(user: User, scope: Scope, **wanted: Any) -> QuerySet[Sample]:
    """Those with a description or a photograph. `wanted` are the other fields of `AppearanceFilter`."""
    descriptions, photographs = Description.objects.order_by(), Photograph.objects.filter(withdrawn_at=None).order_by()

    def having(rows: QuerySet, fields: Sequence[str], text: str) -> set[int]:
        return set(search(rows, fields, text).values_list("sample", flat=True))

    each = [having(descriptions, [name], wanted[name]) for name in Description.FIELDS if wanted.get(name)]
    for word in wanted.get("search", "").split()[:10] or ([] if each else [""]):
        each.append(having(descriptions, Description.FIELDS, word) | having(photographs, ["caption"], word))
    samples = Sample.objects.visible_to(user).filter(among("pk", set.intersection(*each)), voided_at=None)
    return samples.filter(scope.at("seizure")).select_related("seizure__case")
