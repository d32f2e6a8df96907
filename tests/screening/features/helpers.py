import io
from functools import cache

import numpy as np

from chemometrics.hrms import write_mzml
from chemometrics.simulation.centroids import gaussian, simulate


@cache
def run_file(scans=100):
    """Two compounds, the first with its isotope, and a background ion that is taller than both."""
    times, stream = np.arange(scans) / 2, io.BytesIO()
    peaks = [(250.1, 20, 1e6), (251.10335, 20, 1e5), (400.2, 35, 3e5)]
    traces = [(mz, gaussian(times, rt_s, height)) for mz, rt_s, height in peaks]
    write_mzml(simulate(times, [*traces, (300.0, np.full(scans, 5e6))], strays=40), stream)
    return stream.getvalue()


def detected(lab, sample, **details):
    return lab.upload(sample, run_file(), options={}, kind="lchrms", **details).feature_map
