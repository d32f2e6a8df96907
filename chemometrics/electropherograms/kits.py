"""A typing kit: its loci, and the alleles of its ladder."""

from collections import Counter
from dataclasses import asdict, dataclass
from itertools import combinations, pairwise
from typing import Any

from chemometrics.errors import InputError

MAX_LOCI = 100
MAX_ALLELES = 150
MAX_BP = 1200
MAX_NAME = 40


@dataclass(frozen=True)
class Allele:
    name: str
    size_bp: float


@dataclass(frozen=True)
class Locus:
    """`channel` is the dye's place in the file, from 1. `alleles` are the ladder's, shortest first.

    The ladder is sought between `low_bp` and `high_bp`, by the differences between the alleles' sizes alone, since
    a dye shifts all the sizes of a locus.
    """

    name: str
    channel: int
    repeat_bp: int
    low_bp: float
    high_bp: float
    alleles: tuple[Allele, ...]


@dataclass(frozen=True)
class Kit:
    name: str
    loci: tuple[Locus, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Kit":
        loci = (
            Locus(**locus | {"alleles": tuple(Allele(**allele) for allele in locus["alleles"])})
            for locus in stored["loci"]
        )
        return cls(stored["name"], tuple(loci))


def check(kit: Kit) -> Kit:
    """Refuses a kit by which a peak could have two names."""
    if not 0 < len(kit.loci) <= MAX_LOCI:
        raise InputError(f"A kit has 1 to {MAX_LOCI} loci, and this one has {len(kit.loci):,}.")
    for name, count in Counter(locus.name.casefold() for locus in kit.loci).items():
        if count > 1:
            raise InputError(f"The locus {name.upper()} is defined {count} times.")
    for locus in kit.loci:
        if not 0 < len(locus.alleles) <= MAX_ALLELES:
            raise InputError(f"A locus has 1 to {MAX_ALLELES} ladder alleles. {locus.name} has {len(locus.alleles):,}.")
        if len({allele.name for allele in locus.alleles}) < len(locus.alleles):
            raise InputError(f"The locus {locus.name} lists an allele twice.")
        for short, long in pairwise(locus.alleles):
            if long.size_bp - short.size_bp < 0.5:
                raise InputError(f"The alleles {short.name} and {long.name} of {locus.name} have the same size.")
        if locus.alleles[-1].size_bp - locus.alleles[0].size_bp > 1.1 * (locus.high_bp - locus.low_bp):
            raise InputError(f"The alleles of {locus.name} do not fit into its range of sizes.")
    for one, other in combinations(kit.loci, 2):
        shared = min(one.high_bp, other.high_bp) - max(one.low_bp, other.low_bp)
        if one.channel == other.channel and shared > 20:
            raise InputError(f"The loci {one.name} and {other.name} overlap in channel {one.channel}.")
    return kit
