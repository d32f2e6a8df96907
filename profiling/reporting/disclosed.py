"""What another laboratory needs to recompute a report's comparisons. `samebatch.bundle.profiles` reads it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from chemometrics.computation import CURRENT
from profiling.models import Profile, Scoring
from profiling.reporting import drift
from profiling.reporting.comparison import Comparison


def of(comparisons: Sequence[Comparison], profiles: Sequence[Profile], scorings: Sequence[Scoring]) -> dict[str, Any]:
    responses = drift.disclosed(profiles)
    return {
        "methods": {
            scoring.version_id: {
                "name": str(scoring.version),
                "targets": [asdict(target) for target in scoring.version.targets],
                "settings": scoring.version.settings,
                "noise": scoring.version.noise_fit and scoring.version.noise_fit["model"],
                "minimum_share": scoring.version.minimum_share,
            }
            for scoring in scorings
        },
        "scorings": {
            scoring.pk: {"scorer": scoring.scorer.to_dict(), "error_rates": _error_rates(scoring)}
            for scoring in scorings
        },
        "profiles": {
            profile.pk: _profile(profile) | ({"response": responses[profile.pk]} if profile.response else {})
            for profile in profiles
        },
        **({"controls": {one.pk: _profile(one) for one in drift.controls_of(profiles)}} if responses else {}),
        "comparisons": [
            {
                "name": compared.title,
                "scoring": str(compared.link.scoring.pk),
                "comparison": CURRENT["comparison"],
                "first": [str(profile.pk) for profile in compared.link.mine],
                "second": [str(profile.pk) for profile in compared.link.theirs],
                "score": compared.link.score,
                "pearson": compared.link.pearson,
                "log10_lr": compared.link.weight and compared.link.weight.log10_lr,
                "withheld": compared.link.obstacle == "doubtful zero",
                "searched": compared.searched,
            }
            for compared in comparisons
        ],
    }


def _profile(profile: Profile) -> dict[str, Any]:
    return {
        "sample": str(profile.sample or profile.run),
        "method": str(profile.version_id),
        "file": profile.file_sha256 if profile.run else None,
        "algorithm": profile.versions["extraction"],
        "reading": profile.versions["reading"],
        "areas": profile.areas,
        "limits": profile.limits,
        "corrections": profile.corrections,
    }


def _error_rates(scoring: Scoring) -> dict[str, float] | None:
    rates = scoring.error_rates
    return rates and {name: rates[name] for name in ("false_link_rate", "missed_link_rate", "cllr")}
