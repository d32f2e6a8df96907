"""LC-HRMS as a kind of run."""

from typing import Any

import numpy as np
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.drawing import plots
from casework.models import Run
from casework.selectors import gcms
from casework.selectors.runs import analyses_of, spectra_for_pages
from chemometrics.hrms import HrmsRun, read_hrms

POLARITIES = {1: _("Positive"), -1: _("Negative"), 0: _("Polarity not stated")}


def figures(spectra: HrmsRun) -> dict[str, Any]:
    points = "profile" if spectra.is_profile else "centroid"
    return gcms.figures(spectra) | {"format": f"{spectra.format}, {points}"}


def overview(run: Run) -> plots.Figure:
    """The total ion current of each polarity's MS1 scans, with what was found marked along the time axis."""
    spectra: HrmsRun = spectra_for_pages(run)
    current, data = spectra.total_ion_current(), []
    for polarity, colour, dash in zip(spectra.polarities, plots.SERIES, ("solid", "dash"), strict=False):
        scans = np.flatnonzero((spectra.level == 1) & (spectra.polarity == polarity))
        starts = np.arange(0, len(scans), len(scans) // plots.MOST_POINTS + 1)
        tallest = np.maximum.reduceat(current[scans], starts)
        data.append(plots.line(spectra.times_s[scans[starts]], tallest, str(POLARITIES[polarity]), colour, dash))
    if marks := [mark for analysis in analyses_of(run.kind).values() for mark in analysis.marks(run)]:
        times, names = [time_s for time_s, _name in marks], [plots.plain(name) for _time, name in marks]
        heights = np.interp(times, data[0]["x"], data[0]["y"])
        labels = {"text": names, "hovertemplate": "%{text}, %{x:.1f} s<extra></extra>"}
        data.append(plots.points(times, heights, str(_("Suspects found")), plots.RED, "triangle-down", **labels))
    return plots.figure(
        data, plots.axis(str(_("Retention time (s)"))), plots.axis(str(_("Counts")), rangemode="tozero")
    )


KIND = registry.RunKind(
    label="LC-HRMS",
    formats=_("mzML or mzXML, which may be gzipped or zipped"),
    read=read_hrms,
    figures=figures,
    overview=overview,
)
