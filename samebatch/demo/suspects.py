"""The demo's LC-HRMS runs: a cocaine sample with its cutting agents, and standards that have drifted."""

import gzip
import io

import numpy as np
from django.core.files.base import ContentFile

from casework.models import Run, Sample, User
from casework.services.runs import upload_run
from chemometrics.hrms import write_mzml
from chemometrics.simulation.spiking import Spike, add_spikes, blank_run, spike_of
from chemometrics.suspects.tables import read_suspects
from screening.suspects.services.lists import create_list

# The times and ratios are made up.
TABLE = b"""name,formula,rt_s,fragments
Caffeine,C8H10N4O2,22,C6H8N3O+:1; C5H8N3+:0.3
Levamisole,C11H12N2S,31,C10H12NS+:1; C7H7S+:0.3
Benzoylecgonine,C16H19NO4,42,C9H14NO2+:1; C7H5O+:0.4
Lidocaine,C14H22N2O,50,C5H12N+:1
Phenacetin,C10H13NO2,58,C8H12NO+:0.8; C6H8NO+:1
Cocaine,C17H21NO4,70,C10H16NO2+:1; C5H8N+:0.4; C7H5O+:0.2
Cocaine-d3,C17H18D3NO4,70,C10H13D3NO2+:1; C5H5D3N+:0.4
Fentanyl,C22H28N2O,88,C13H18N+:1; C8H9+:0.7
"""
IN_THE_SAMPLE = {"Cocaine": 4e6, "Cocaine-d3": 3e5, "Levamisole": 6e5, "Benzoylecgonine": 4e4, "Phenacetin": 4e3}
DRIFT_S = 7.0


def load(people: dict[str, User]) -> None:
    analyst, rng = people["analyst"], np.random.default_rng(0)
    table = ContentFile(TABLE, "simulated-suspects.csv")
    suspect_list = create_list(actor=analyst, name="Cocaine and adulterants (simulated)", file=table, simulated=True)
    options = {"suspect_list": suspect_list.pk}
    suspects = read_suspects(TABLE)
    sample = Sample.objects.visible_to(analyst).filter(seizure__suspected_drug="cocaine").earliest("id")
    seized = [spike_of(each, IN_THE_SAMPLE[each.name], late_s=1.5) for each in suspects if each.name in IN_THE_SAMPLE]
    upload_run(actor=analyst, file=_file(f"{sample}-simulated", seized, rng), sample=sample, options=options)
    standards = _file("standards-simulated", [spike_of(each, 2e5, late_s=DRIFT_S) for each in suspects], rng)
    upload_run(actor=analyst, file=standards, role=Run.Role.REFERENCE, options=options)


def _file(name: str, spikes: list[Spike], rng: np.random.Generator) -> ContentFile:
    stream = io.BytesIO()
    write_mzml(add_spikes(blank_run(rng, 110, windows=[(0, np.inf)], cycle_s=0.8), spikes, rng), stream)
    return ContentFile(gzip.compress(stream.getvalue(), 1, mtime=0), f"{name}.mzML.gz")
