"""The demo's second instrument, its correction for drift, and a sequence that is planned."""

import numpy as np

from casework.models import Run, User
from casework.selectors.planning import Pattern
from casework.selectors.plans import asked_for
from casework.services.sequences import plan_sequence
from chemometrics.arrays import Floats
from profiling.models import Profile, ReferenceState
from profiling.services.drift import turn_on

ON_TWO = "cocaine"
FIRST, SECOND = "Simulated GC-MS 1", "Simulated GC-MS 2"


def instrument_of(drug: str, sequence: int, compounds: int) -> tuple[str, Floats]:
    """Its name, and its response to each compound. The last is the internal standard."""
    if drug == ON_TWO and sequence % 2:
        return SECOND, np.append(np.exp(0.2 * np.cos(2.0 * np.arange(compounds - 1))), 1.0)
    return FIRST, np.ones(compounds)


def load(people: dict[str, User]) -> None:
    analyst = people["analyst"]
    samples = [one.sample for one in asked_for(analyst) if one.sample and one.request.priority == "urgent"]
    pattern = Pattern(controls=["Simulated amphetamine control"])
    plan_sequence(actor=analyst, name="Simulated plan for tomorrow", samples=samples, pattern=pattern, instrument=FIRST)


def start_correcting() -> bool:
    """Once the controls are extracted. False if that is done already."""
    control = Profile.objects.filter(run__instrument=SECOND, run__role=Run.Role.CONTROL).first()
    if not (control and control.run) or ReferenceState.objects.exists():
        return False
    version, reason = control.version, "Two simulated instruments"
    turn_on(actor=version.created_by, version=version, material=control.run.material, reason=reason)
    return True
