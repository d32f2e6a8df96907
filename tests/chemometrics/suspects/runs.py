"""Small simulated LC-HRMS runs."""

import io
from functools import cache

import numpy as np

from chemometrics.hrms import write_mzml
from chemometrics.simulation.spiking import add_spikes, blank_run, spike_of
from chemometrics.suspects.lists import Fragment, Suspect
from chemometrics.suspects.screening import screen

FRAGMENTS = (Fragment("182.1176", 1.0), Fragment("82.0651", 0.4), Fragment("C7H5O+", 0.2))
COCAINE = Suspect("Cocaine", "C17H21NO4", 30.0, fragments=FRAGMENTS)
DIAZEPAM = Suspect("Diazepam", "C16H13ClN2O", 40.0)
TABLE = b"name,formula,rt_s,fragments\nCocaine,C17H21NO4,30,182.1176:1; 82.0651:0.4\nDiazepam,C16H13ClN2O,40,\n"
SELECTED, ALL_IONS = [(303.6, 304.7)], [(0, np.inf)]


def run_of(*spikes, seed=0, duration_s=70, **acquisition):
    rng = np.random.default_rng(seed)
    return add_spikes(blank_run(rng, duration_s, **acquisition), spikes, rng)


def finding(run, suspect, interferents=()):
    return screen(run, [suspect], interferents).findings[0]


def as_mzml(run):
    write_mzml(run, stream := io.BytesIO())
    return stream.getvalue()


@cache
def cocaine_file(late_s=0.0, seed=0):
    return as_mzml(run_of(spike_of(COCAINE, 2e5, late_s=late_s), seed=seed, windows=SELECTED, cycle_s=1.0))
