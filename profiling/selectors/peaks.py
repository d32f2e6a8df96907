"""Runs' extracted peaks, for the apps that measure amounts from them."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from casework.models import Run
from casework.registry import Peaks
from profiling.models import MethodVersion, Profile


def peaks_of_runs(runs: Sequence[Run]) -> dict[int, Peaks]:
    """From each run's newest revision. It passes no gate, and a voided run keeps its last peaks."""
    newest = list(Profile.objects.filter(run__in=runs).exclude(state=Profile.State.SUPERSEDED).order_by("id"))
    versions = MethodVersion.objects.filter(pk__in={profile.version_id for profile in newest})
    recipes = {version.pk: _recipe(version) for version in versions.select_related("method")}
    return {
        profile.run_id: Peaks(
            profile.version_id,
            recipes[profile.version_id],
            {
                "reading": profile.versions["reading"],
                "algorithm": profile.versions["extraction"],
                "corrections": profile.corrections,
            },
            profile.extraction["compounds"],
            profile.state == Profile.State.REJECTED,
        )
        for profile in newest
        if profile.run_id and profile.extraction
    }


def _recipe(version: MethodVersion) -> dict[str, Any]:
    return {
        "name": str(version),
        "targets": [asdict(target) for target in version.targets],
        "settings": version.settings,
        "noise": version.noise_fit and version.noise_fit["model"],
    }
