"""Simulated files under the names that the manual's examples use. Its own sample tables are among them."""

import gzip
import zipfile
from dataclasses import replace

import numpy as np

from chemometrics.formats import write_andi
from chemometrics.simulation import simulate_run
from chemometrics.tables import read_targets
from testbed import samples
from testbed.releases import RELEASES
from tests.manual.pages import EXAMPLES

RELEASE = RELEASES[0]
KEPT = {
    "library.msp": "library.msp",
    "replicates.msp": "replicates.msp",
    "seizure.cdf": "drug.cdf.gz",
    "blank.cdf": "blank.cdf.gz",
    "suspects.csv": "suspects.csv",
    "urine.mzML": "cocaine.mzML.gz",
    "swab.fsa": "swab.fsa",
    "ladder.fsa": "ladder.fsa",
    "typing-kit.csv": "kit.csv",
    "known.csv": "profiles.csv",
}
SEQUENCE = {
    "MEOH BLK": 0,
    "25ug/mL Etizolam": 25,
    "50ug/mL Etizolam": 50,
    "100ug/mL Etizolam": 100,
    "40ug/mL Etizolam check": 40,
    "24/101": 60,
}


def fill(folder):
    files = {example.name: example.text.encode() for example in EXAMPLES if example.name}
    with zipfile.ZipFile(RELEASE.inputs) as kept:
        for name, member in KEPT.items():
            files[name] = gzip.decompress(kept.read(member)) if member.endswith(".gz") else kept.read(member)
    files |= {
        "seized.csv": samples.table([["A", *samples.A], ["B", *samples.B]]),
        "impurities.csv": samples.TARGET_TABLE,
        "118-1A.cdf": samples.run_bytes(samples.A),
        "118-1B.cdf": samples.run_bytes(samples.A),
        "R-2026-0012.zip": RELEASE.bundle("clean-pair").read_bytes(),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)

    (folder / "sequence").mkdir()
    targets = read_targets(files["targets.csv"])
    for number, (name, concentration) in enumerate(SEQUENCE.items(), 1):
        rng = np.random.default_rng(number)
        run = simulate_run(targets, [5e5, 1e4 * concentration], rng, interferents=0, matrix_peaks=0, ions=())
        write_andi(replace(run, sample_name=name), folder / "sequence" / f"{number:03}.cdf")
