"""Small simulated runs, in every format that is read."""

import gzip

import numpy as np

from chemometrics.simulation import simulate_run
from testbed.samples import STANDARD, TARGETS
from tests.chemometrics.formats import files

FORMATS = {
    "andi.cdf": files.andi,
    "data.ms": files.agilent,
    "agilent.D.zip": lambda scans: files.zipped({"simulated.D/data.ms": files.agilent(scans, b"Simulated")}),
    "masshunter.D.zip": lambda scans: files.zipped(files.masshunter(scans)),
    "ntuples.jdx": files.jcamp,
    "pages.jdx": files.jcamp_bare_pages,
    "blocks.jdx": files.jcamp_blocks,
    "indexed.mzML": lambda scans: files.mzml(scans, bits=32, compressed=False, minutes=True, indexed=True),
    "packed.mzML.gz": lambda scans: gzip.compress(files.mzml(scans), mtime=0),
    "run.mzXML": files.mzxml,
}


def run_file(areas, rng, form="agilent.D.zip", **options):
    """Counts are whole numbers, which pack well."""
    usual = {"start_s": 70, "end_s": 320, "scan_interval_s": 0.6, "baseline": 100, "noise": 15, "ions": ()}
    run = simulate_run(TARGETS, [*areas, STANDARD], rng, **usual | {"interferents": 0.3, "matrix_peaks": 0} | options)
    scans = [(time, [(mz, float(np.round(count))) for mz, count in points]) for time, points in files.scans_of(run)]
    return FORMATS[form](scans)
