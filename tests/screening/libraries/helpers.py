"""Small simulated libraries and runs."""

import numpy as np

from chemometrics.spectra import Entry, write_library
from chemometrics.targets import Qualifier, Target
from screening.libraries.services.imports import import_new_library, start_import
from screening.libraries.services.libraries import create_library
from testbed import samples
from testbed.lab import upload

ORTHO = {58: 999, 91: 300, 134: 60, 149: 40}
PARA = {58: 999, 91: 300, 134: 120, 149: 40}
OTHER = {82: 999, 91: 100, 182: 800, 303: 200}
RT_S = 100.0


def entry(name, peaks, **details):
    return Entry(name, np.array(list(peaks), float), np.array(list(peaks.values()), float), **details)


def noisy(name, peaks, count, seed=0):
    rng = np.random.default_rng([seed, *name.encode()])
    return [entry(name, {mz: height * rng.normal(1, 0.02) for mz, height in peaks.items()}) for _ in range(count)]


def msp(*entries):
    return "".join(write_library(entries)).encode()


def imported(lab, content, *, into=None, name="Drugs", **options):
    """The import, after its job. `content` is one file's bytes, or a dict of several by name."""
    named = content if isinstance(content, dict) else {"library.msp": content}
    options |= {"actor": lab.analyst, "files": [upload(data, file) for file, data in named.items()]}
    started = start_import(library=into, **options) if into else import_new_library(name=name, **options)
    lab.work()
    started.refresh_from_db()
    return started


def isomer_library(lab):
    records = [*noisy("Ortho", ORTHO, 6), *noisy("Para", PARA, 6), *noisy("Other", OTHER, 6)]
    library = create_library(actor=lab.analyst, name="Isomers", simulated=True)
    return imported(lab, msp(*records), into=library, replicates=True).library


def run_of(peaks, **options):
    """A run with one peak, of this spectrum, at RT_S."""
    base, *others = peaks
    target = Target("Unknown", RT_S, base, tuple(Qualifier(mz, peaks[mz] / peaks[base]) for mz in others))
    return samples.run_bytes([], 2e5, [target], **options)


def names(version):
    return [row.name for row in version.entries]
