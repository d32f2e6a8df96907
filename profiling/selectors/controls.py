"""Blanks and controls among the profiles."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from casework.models import Run
from casework.selectors.runs import in_injection_order
from chemometrics.arrays import Floats
from chemometrics.controls.chart import ControlChart, control_chart
from chemometrics.provenance.instruments import instrument_key
from profiling.models import MethodVersion, Profile
from profiling.models.profiles import CURRENT


@dataclass(frozen=True)
class ControlSeries:
    """The runs of one control material under one version, oldest first, and the quantities that are charted."""

    profiles: list[Profile]
    names: list[str]
    units: list[str]
    chart: ControlChart

    def outside(self, profile: Profile) -> list[str]:
        return [self.names[column] for column in np.flatnonzero(self.chart.outside[self.profiles.index(profile)])]


def controls_among(profiles: QuerySet[Profile]) -> QuerySet[Profile]:
    return profiles.filter(run__role=Run.Role.CONTROL, state__in=CURRENT)


def control_series(profiles: QuerySet[Profile], version: MethodVersion, material: str) -> ControlSeries:
    """Each target is charted against the internal standard, or without one as its share of the whole."""
    controls = controls_among(profiles).filter(version=version, run__material=material)
    dated = controls.annotate(made_at=Coalesce("run__acquired_at", "run__uploaded_at")).order_by("made_at", "run_id")
    series: list[Profile] = list(dated.select_related("run").defer("extraction").prefetch_related("flags"))
    areas = np.array([profile.areas for profile in series]).reshape(len(series), len(version.targets))
    place = version.standard
    scale = np.nansum(areas, axis=1) if place is None else areas[:, place]
    values = np.where(areas == 0, 0, areas / np.where(scale > 0, scale, np.nan)[:, None])
    units = [_("Share of the summed areas") if place is None else _("Area over the standard's")] * len(version.targets)
    if place is not None:
        values[:, place], units[place] = areas[:, place], "Area"
    return ControlSeries(series, [target.name for target in version.targets], units, _by_instrument(series, values))


def _by_instrument(series: list[Profile], values: Floats) -> ControlChart:
    """Each instrument is judged by its own earlier runs. Runs that name none go with the first that is named."""
    keys = [instrument_key(profile.measured_in.instrument) for profile in series]
    groups = np.array([key or next(filter(None, keys), "") for key in keys])
    limits = np.full((3, *values.shape), np.nan)
    for group in set(groups):
        own = control_chart(values[groups == group])
        limits[:, groups == group] = own.centre, own.lower, own.upper
    return ControlChart(values, *limits)


def control_replicates(version: MethodVersion) -> list[Floats]:
    """The features of each control material's runs that were within limits."""
    by_material = defaultdict(list)
    controls = controls_among(Profile.objects.filter(version=version)).select_related("run").prefetch_related("flags")
    for profile in controls:
        if profile.run and not profile.standing_flags:
            by_material[profile.run.material].append(profile.areas)
    return [version.features_of(areas) for areas in by_material.values() if len(areas) > 1]


def profiles_in_sequence(profiles: QuerySet[Profile], sequence_id: int) -> list[Profile]:
    standing = profiles.filter(run__sequence=sequence_id, state__in=CURRENT).select_related("run")
    by_run = {profile.run: profile for profile in standing.prefetch_related("flags") if profile.run}
    return [by_run[run] for run in in_injection_order(list(by_run))]
