"""GC-MS as a kind of run."""

import hashlib
from typing import Any

import numpy as np
from django.utils.translation import gettext_lazy as _

from casework import registry
from casework.drawing import plots
from casework.models import Run
from casework.selectors.runs import analyses_of, spectra_for_pages
from chemometrics.formats import read_run
from chemometrics.hrms import HrmsRun
from chemometrics.run import Run as Spectra
from chemometrics.run import Tally


def figures(spectra: Spectra | HrmsRun) -> dict[str, Any]:
    """Of any run of mass spectra."""
    own = Tally(spectra.scans, float(spectra.times_s[0]), float(spectra.times_s[-1]), spectra.total_intensity)
    tally = spectra.tally if isinstance(spectra, Spectra) else own
    digest = hashlib.sha256()
    for array in (spectra.times_s, spectra.offsets, spectra.mz, spectra.intensity):
        digest.update(np.ascontiguousarray(array).data)
    return {
        "format": spectra.format,
        **tally._asdict(),
        "name_in_file": spectra.sample_name,
        "acquired_at": spectra.acquired_at,
        "instrument": spectra.instrument if isinstance(spectra, Spectra) else "",
        "warnings": list(spectra.warnings),
        "data_sha256": digest.hexdigest(),
    }


def overview(run: Run) -> plots.Figure:
    marks = [mark for analysis in analyses_of(run.kind).values() for mark in analysis.marks(run)]
    figure = plots.chromatogram(spectra := spectra_for_pages(run), marks)
    if spectra.single_trace:
        figure["data"][0]["name"] = str(_("Detector signal"))
        figure["layout"]["yaxis"] = plots.axis(str(_("Detector signal")))
        if marks:
            # The solvent's peak would flatten all others.
            low = float(np.quantile(spectra.intensity, 0.05))
            span = float(np.interp([at for at, _name in marks], spectra.times_s, spectra.intensity).max()) - low
            figure["layout"]["yaxis"]["range"] = [low - 0.05 * span, low + 1.5 * span]
    return figure


KIND = registry.RunKind(
    label="GC-MS",
    formats=_(
        "ANDI (.cdf), mzML, mzXML, JCAMP-DX, or an Agilent .D as a zip or its data.ms; for GC-FID, ANDI or Agilent .ch"
    ),
    read=read_run,
    figures=figures,
    overview=overview,
)
