"""A simulated assay of cocaine, whose true concentrations are known."""

from django.core.files.base import ContentFile

from chemometrics.tables import write_targets
from chemometrics.targets import Qualifier, Target
from profiling.services.methods import create_method
from screening.amounts.models import CURRENT, Amount, Curve
from screening.amounts.services.review import review_amount
from screening.amounts.services.standards import Statement, fix_curve, state_standards
from testbed.samples import run_bytes

LEVELS = (0.1, 0.25, 0.5, 0.75, 1.0)
AREA_PER_MG_PER_ML = 2e6


def targets(compound="Cocaine"):
    return [
        Target(compound, 100.0, 182, (Qualifier(303, 0.3),)),
        Target("Standard", 130.0, 57, (Qualifier(71, 0.7),), "internal standard"),
    ]


def solution(mg_per_ml, volume=1.0, **options):
    """A run. `volume` is how much was injected, which only the internal standard shows."""
    options = {"start_s": 60, "end_s": 170, "standard": 5e5 * volume} | options
    return run_bytes([AREA_PER_MG_PER_ML * mg_per_ml * volume], targets=targets(), **options)


class Day:
    """A sequence that starts with its calibrants."""

    def __init__(self, lab, name="Day", compound="Cocaine", levels=LEVELS):
        self.lab, self.name, self.compound, self.runs = lab, name, compound, []
        table = ContentFile(write_targets(targets(compound)).encode())
        self.method = create_method(actor=lab.analyst, name=f"Assay {name}", targets=table, publish=True)
        self.calibrants = [self.inject(None, level, role="reference") for level in levels]
        self.sequence = self.calibrants[0].sequence
        self.state(*(Statement(run, compound, c, "mg/mL") for run, c in zip(self.calibrants, levels, strict=True)))

    def inject(self, sample, mg_per_ml, role="sample", **options):
        place = {"sequence": self.name, "position": len(self.runs) + 1, "options": {"method": self.method.pk}}
        name = f"{len(self.runs) + 1:02}.cdf"
        self.runs.append(self.lab.upload(sample, solution(mg_per_ml, **options), role=role, file_name=name, **place))
        return self.runs[-1]

    def state(self, *statements, reason=""):
        return state_standards(actor=self.lab.analyst, sequence=self.sequence, statements=statements, reason=reason)

    def check(self, nominal=0.4, holds=None):
        run = self.inject(None, nominal if holds is None else holds, role="control")
        return self.state(Statement(run, self.compound, nominal, "mg/mL"))[0]

    @property
    def curve(self):
        return Curve.objects.get(sequence=self.sequence, current=True)

    def fix(self, **chosen):
        return fix_curve(actor=self.lab.analyst, curve=self.curve, **chosen)

    def accept(self, run, reason="Peaks and checks are in order."):
        return review_amount(actor=self.lab.analyst, amount=amount_of(run), verdict="accepted", reason=reason)


def amount_of(run):
    return Amount.objects.get(run=run, state__in=CURRENT)
