"""The demo's assay: a simulated sequence that gives the purity of some of its cocaine samples."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from django.core.files.base import ContentFile

from casework.models import Run, Sample, User
from casework.services.requests import make_request
from casework.services.runs import upload_run
from casework.tasks import process_run
from chemometrics.formats import write_andi
from chemometrics.quantitation.salts import molar_mass_of, salt_factor
from chemometrics.simulation import simulate_run
from chemometrics.tables import write_targets
from chemometrics.targets import Qualifier, Target
from profiling.models import Method
from profiling.services.methods import create_method
from samebatch.demo.chemistry import STANDARD
from screening.amounts.models import Amount, Curve
from screening.amounts.selectors import mass_g
from screening.amounts.services.review import record_weighing, review_amount
from screening.amounts.services.standards import Statement, fix_curve, state_standards

DRUG, SALT, SEQUENCE, VOLUME_ML = "Cocaine", "hydrochloride", "Simulated cocaine assay", 25.0
TARGETS = [Target(DRUG, 322.0, 182, (Qualifier(82, 1.1), Qualifier(303, 0.2))), STANDARD]
LEVELS, CHECK = (0.1, 0.2, 0.4, 0.6, 0.8, 1.0), 0.5
# Per cent as the salt. They are of one batch, cut ever further. The last has no check standard after it.
PURITIES = {"SIM-08-1A": 86.0, "SIM-10-1A": 61.0, "SIM-11-2A": 34.0}


def load(people: dict[str, User]) -> None:
    analyst, rng = people["analyst"], np.random.default_rng(0)
    method = create_method(
        actor=analyst,
        name="Cocaine assay (simulated)",
        description="For the demo only: its retention times and all its runs are simulated.",
        targets=ContentFile(write_targets(TARGETS).encode()),
        publish=True,
        simulated=True,
    )
    assay, molar_mass = _Assay(analyst, method, rng), molar_mass_of(DRUG)
    statements = [assay.standard(level, Run.Role.CALIBRANT) for level in LEVELS]
    weighed = {}
    for place, (reference, purity) in enumerate(PURITIES.items(), 1):
        if place == len(PURITIES):
            statements.append(assay.standard(CHECK, Run.Role.CHECK))
        mass_mg = round(rng.uniform(20, 24), 2)
        holds = mass_mg * purity / 100 / (salt_factor(SALT, molar_mass) or 1) / VOLUME_ML
        weighed[assay.inject(reference, holds, sample=Sample.objects.get(reference=reference))] = mass_mg

    sequence = statements[0].run.sequence
    assert sequence is not None
    for run, mass_mg in weighed.items():
        assert run.sample is not None
        seizure = run.sample.seizure
        share = round((mass_g(seizure) or 0) / seizure.samples.count(), 1)
        figures: dict[str, Any] = {"mass_mg": mass_mg, "volume_ml": VOLUME_ML, "net_mass_g": share}
        record_weighing(actor=analyst, run=run, salts={DRUG: SALT}, u_sampling_percent=2.0, **figures)
    make_request(actor=people["officer"], seizure=seizure, asks=["purity"])
    state_standards(actor=analyst, sequence=sequence, statements=statements)
    curve = fix_curve(
        actor=analyst, curve=Curve.objects.get(sequence=sequence), reference_percent=1, molar_mass=molar_mass
    )
    for amount in Amount.objects.filter(curve=curve):
        if not amount.doubts:
            review_amount(actor=analyst, amount=amount, verdict="accepted", reason="Simulated review")


class _Assay:
    def __init__(self, analyst: User, method: Method, rng: np.random.Generator) -> None:
        self.analyst, self.method, self.rng, self.position = analyst, method, rng, 0

    def standard(self, mg_per_ml: float, role: str) -> Statement:
        return Statement(self.inject(f"{role} {mg_per_ml:g}", mg_per_ml, role), DRUG, mg_per_ml, "mg/mL")

    def inject(self, name: str, mg_per_ml: float, role: str = Run.Role.SAMPLE, sample: Sample | None = None) -> Run:
        """It is extracted at once, so that there is a curve to fix. Its job then finds that done."""
        self.position += 1
        area = 2e6 * mg_per_ml * (1 + 0.15 * mg_per_ml) * self.rng.normal(1, 0.012)
        areas = np.array([area, 5e5]) * self.rng.normal(1, 0.05)
        spectra = simulate_run(
            TARGETS, areas, self.rng, start_s=220, end_s=360, interferents=0, matrix_peaks=0, threshold=150
        )
        with tempfile.TemporaryDirectory() as folder:
            write_andi(spectra, Path(folder) / "run.cdf")
            file = ContentFile((Path(folder) / "run.cdf").read_bytes(), f"{name} assay simulated.cdf")
        options = {"method": self.method.pk}
        run = upload_run(
            actor=self.analyst,
            file=file,
            sample=sample,
            role=role,
            sequence=SEQUENCE,
            position=self.position,
            options=options,
        )
        process_run(run.job, lambda share, step: None)
        return run
