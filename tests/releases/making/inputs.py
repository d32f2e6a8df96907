"""Simulated files for the commands that need no database, and the command lines that use them."""

import gzip

import numpy as np

from chemometrics.simulation.electropherograms import kit_table
from testbed import gcms
from testbed.samples import NAMES, TARGET_TABLE, A, known_batches, table
from tests.chemometrics.formats.files import zipped
from tests.chemometrics.suspects.runs import TABLE, cocaine_file
from tests.releases.making.runs import run_file
from tests.screening.electropherograms.helpers import ladder_file, sample_file
from tests.screening.features import helpers as features
from tests.screening.libraries.helpers import ORTHO, OTHER, PARA, msp, noisy

LINES = [
    "inspect run.D.zip",
    "extract run.D.zip --targets targets.csv",
    "validate profiles.csv --source source",
    "identify replicates.msp --library replicates.msp",
    "identify replicates.msp --library replicates.msp --replicates --score hdc",
    "evaluate-scores replicates.msp --library-replicates 3 --analyte-replicates 3 --trials 1",
    "screen drug.cdf.gz --library library.msp --subtract blank.cdf.gz",
    "screen drug.cdf.gz blank.cdf.gz --library library.msp --tour",
    "suspects cocaine.mzML.gz --list suspects.csv",
    "peaks features.mzML.gz",
    "peaks swab.fsa --ladder ladder.fsa --kit kit.csv",
]


def inputs():
    common = [(0, 30, 2e5), (1, 60, 4e5)]
    return zipped(
        {
            "run.D.zip": run_file(A, np.random.default_rng(0)),
            "targets.csv": TARGET_TABLE,
            "profiles.csv": table(known_batches(20, 2), ["sample", "source", *NAMES]),
            "replicates.msp": msp(*noisy("Ortho", ORTHO, 6), *noisy("Para", PARA, 6), *noisy("Other", OTHER, 6)),
            "library.msp": gcms.msp(gcms.entry(0), gcms.entry(1), gcms.entry(5), gcms.entry(5, "Isomer")),
            "drug.cdf.gz": gzip.compress(gcms.run_bytes([*common, (5, 90, 3e5)], 1, scans=240)),
            "blank.cdf.gz": gzip.compress(gcms.run_bytes(common, 2, scans=240)),
            "suspects.csv": TABLE,
            "cocaine.mzML.gz": gzip.compress(cocaine_file()),
            "features.mzML.gz": gzip.compress(features.run_file()),
            "swab.fsa": sample_file(),
            "ladder.fsa": ladder_file(),
            "kit.csv": kit_table(),
        }
    )
