"""Runs, their spectra, and which sample a file's name points to."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery

from casework import registry
from casework.files.evidence import verified_path
from casework.models import EvidenceFile, Run, Sample, User
from casework.models import Sequence as Sequences
from casework.models.cases import name_parts

ENDINGS = re.compile(
    r"(\.(cdf|nc|netcdf|jdx|dx|jcamp|mzml|mzxml|fsa|hid|d|ms|ch|zip|gz)|[/\\](data\.ms|[a-z]{3}\d[a-z]\.ch))+$",
    re.IGNORECASE,
)
ROLE_WORDS = {
    Run.Role.BLANK: re.compile(r"(blank|blk)\d*"),
    Run.Role.CONTROL: re.compile(r"(control|ctrl|qc)\d*"),
    Run.Role.REFERENCE: re.compile(r"(allelic)?ladder\d*"),
}


def file_key(name: str) -> str:
    """A file's name without its folder, ending, letter case or punctuation."""
    return Sample.key_of(re.split(r"[/\\]", ENDINGS.sub("", name))[-1])


def read_spectra(run: Run) -> Any:
    """What the run's kind reads from its file: for GC-MS, a `chemometrics.run.Run`."""
    return registry.run_kinds[run.kind].read(verified_path(run.file))


def spectra_for_pages(run: Run) -> Any:
    """Remembers the last few, since an analyst looks at one target after another."""
    return _remembered(run.kind, run.file)


@lru_cache(maxsize=2)
def _remembered(kind: str, file: EvidenceFile) -> Any:
    return registry.run_kinds[kind].read(verified_path(file))


def runs_for(user: User) -> QuerySet[Any]:
    """Each with `duplicate_of`: the id of the first other run in the user's sight that holds the same data."""
    same_data = Q(file=OuterRef("file")) | (Q(data_sha256=OuterRef("data_sha256")) & ~Q(data_sha256=""))
    twins = Run.objects.visible_to(user).filter(same_data, voided_at=None).exclude(pk=OuterRef("pk")).order_by("id")
    return (
        Run.objects.visible_to(user)
        .select_related("job", "file", "sequence", "uploaded_by", "sample__seizure__case")
        .annotate(duplicate_of=Subquery(twins.values("pk")[:1]))
    )


def instrument_names() -> list[str]:
    """Those that people have given to sequences."""
    named = Sequences.objects.exclude(instrument="").order_by("instrument")
    return list(named.values_list("instrument", flat=True).distinct()[:100])


def in_injection_order(runs: Sequence[Run]) -> list[Run]:
    """By the stated positions if all have one, else by the instrument's clock if all have that, else as uploaded."""
    for name in ("position", "acquired_at"):
        if all(getattr(run, name) is not None for run in runs):
            return sorted(runs, key=lambda run: (getattr(run, name), run.pk))
    return sorted(runs, key=lambda run: run.pk)


@dataclass(frozen=True)
class NameMatch:
    """`samples` holds the best matches: one is an answer, and several are a question for the uploader."""

    name: str
    role: str
    exact: bool
    samples: list[Sample]


def match_file_names(user: User, names: Sequence[str]) -> list[NameMatch]:
    """Match each name to the samples whose whole reference stands in it; the longest reference wins."""
    parts = [name_parts(re.split(r"[/\\]", ENDINGS.sub("", name))[-1])[:20] for name in names]
    spans = [
        {"-".join(words[start:end]) for start in range(len(words)) for end in range(start + 1, len(words) + 1)}
        for words in parts
    ]
    by_key: dict[str, list[Any]] = defaultdict(list)
    if sought := set().union(*spans):
        candidates = Sample.objects.visible_to(user).filter(match_key__in=sought, voided_at=None)
        for sample in candidates.select_related("seizure__case"):
            by_key[sample.match_key].append(sample)
    matches = []
    for name, words, keys in zip(names, parts, spans, strict=True):
        found = [key for key in keys if key in by_key]
        longest = [key for key in found if not any(key != other and f"-{key}-" in f"-{other}-" for other in found)]
        exact = "-".join(words) in found
        hinted = [role for role, pattern in ROLE_WORDS.items() if any(map(pattern.fullmatch, words))]
        role = hinted[0] if hinted and not exact else Run.Role.SAMPLE
        samples = [sample for key in sorted(longest) for sample in by_key[key]] if role == Run.Role.SAMPLE else []
        matches.append(NameMatch(name, role, exact, samples[:20]))
    return matches


def analyses_of(kind: str) -> dict[str, registry.Analysis]:
    return {name: analysis for name, analysis in registry.analyses.items() if analysis.kind == kind}
