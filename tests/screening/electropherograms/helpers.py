from functools import cache

from django.core.files.base import ContentFile

from casework.services.cases import update_case
from chemometrics.simulation import electropherograms as simulation
from screening.electropherograms.services.kits import load_kit

ALLELES = {"SIM1": ["9", "13"], "SIM2": ["15"], "SIM3": ["6", "9.3"]}


@cache
def sample_file(seed=0):
    return simulation.write_abif(simulation.simulate(simulation.sample_fragments(ALLELES), seed))


@cache
def ladder_file():
    return simulation.write_abif(simulation.simulate(simulation.ladder_fragments(), 9))


def new_kit(lab, name="Four loci", table=None):
    return load_kit(actor=lab.analyst, name=name, file=ContentFile(table or simulation.kit_table(), "kit.csv"))


def swab(lab, reference="Swab"):
    """A sample of an ordinary case whose team is the officer and the analyst."""
    sample = lab.sample(reference)
    update_case(actor=lab.officer, case=sample.case, team=[lab.officer, lab.analyst])
    return sample


def typed(lab, sample, kit=None, sequence="Plate", seed=0):
    run = lab.upload(sample, sample_file(seed), options={"kit": kit and kit.pk}, sequence=sequence)
    assert run.job.state == "done", run.job.error
    return run


def ladder_run(lab, kit, sequence="Plate", sample=None):
    role = "sample" if sample else "reference"
    return lab.upload(sample, ladder_file(), options={"kit": kit.pk}, sequence=sequence, role=role)
