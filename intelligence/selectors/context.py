"""What stands beside a comparison. None of it enters the likelihood ratio."""

from collections.abc import Sequence
from dataclasses import dataclass

from casework.models import Sample, User
from intelligence.selectors.appearance import Looks, looks_of
from screening.contents import contents_of


@dataclass(frozen=True)
class Context:
    """`screened` tells none found from none looked for, and `undecided` counts the hits that await an analyst."""

    looks: Looks
    cutting_agents: list[str]
    screened: bool
    undecided: int


def context_of(user: User, samples: Sequence[Sample]) -> list[Context]:
    contents = contents_of(user, samples)
    return [
        Context(looks, [one.name for one in held.confirmed if one.is_cutting_agent], held.screened, len(held.undecided))
        for looks in looks_of(user, samples)
        for held in [contents[looks.sample.pk]]
    ]
