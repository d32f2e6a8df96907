"""The demo's dozen cases, their seizures, and the sequences in which the samples are run."""

from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np

from casework.models import Run, Sample, User
from casework.registry import Progress
from casework.services import cases
from casework.services.runs import upload_run
from profiling.models import Method
from samebatch.demo.awkward import AWKWARD
from samebatch.demo.chemistry import Chemistry
from samebatch.demo.sequences import instrument_of

# A title and a place; then for each seizure the batch of each of its samples. A dash is a batch seen nowhere else,
# and a small letter one of the awkward samples.
CASES = {
    "amphetamine": [
        ("Van stopped at the harbour", "North harbour", ["AAB", "A-"]),
        ("Flat searched", "Old town", ["A-", "CC-"]),
        ("Parcel at the sorting centre", "Sorting centre", ["BB", "-D-"]),
        ("Street sale", "Central station", ["C", "A-", "E-", "wod", "cx", "nl"]),
        ("Storage unit", "Industrial estate", ["DDD", "F-"]),
        ("Nightclub search", "Riverside", ["E-", "B", "F-"]),
        ("Surveillance operation", "Ring road", ["AC", "---"]),
    ],
    "cocaine": [
        ("Container inspection", "North harbour", ["AAA", "B-"]),
        ("Courier at the airport", "Airport", ["CC", "-D-"]),
        ("Car search", "Ring road", ["A-", "B--"]),
        ("Hotel room", "Old town", ["C-", "A", "--"]),
        ("Parcel from abroad", "Sorting centre", ["DD", "B--"]),
    ],
}
RESTRICTED = "Surveillance operation"
SAMPLES = sum(len(seizure) for listed in CASES.values() for *_, seizures in listed for seizure in seizures)
PACKAGING = ("Zip bag", "Vacuum-sealed bag", "Foil wrap", "Taped block", "Plastic tub")
AGENCIES = ("Police", "Customs")
# The towns are real, so that the map has a coast. Nothing in the demo happened in them.
COORDINATES = {
    "North harbour": (51.95, 4.14),
    "Old town": (52.09, 5.12),
    "Sorting centre": (50.64, 5.44),
    "Central station": (52.38, 4.90),
    "Industrial estate": (51.44, 5.48),
    "Riverside": (50.94, 6.96),
    "Ring road": (51.22, 4.40),
    "Airport": (50.90, 4.48),
}


class CaseLoader:
    def __init__(self, officer: User, other_officer: User, analyst: User, now: datetime, progress: Progress) -> None:
        self.officer, self.other_officer, self.analyst = officer, other_officer, analyst
        self.start = now - timedelta(days=300)
        self.progress = progress
        self.cases = self.samples = 0
        self.drugs: dict[str, tuple[Chemistry, Method, dict[str, np.ndarray]]] = {}

    def load(self, chemistry: Chemistry, method: Method) -> None:
        rng = chemistry.rng
        batches = {letter: chemistry.new_batch() for letter in "ABCDEF"}
        self.drugs[chemistry.drug] = chemistry, method, batches
        control = chemistry.areas(np.full(len(chemistry.targets) - 1, 1 / len(chemistry.targets)), variation=0.4)
        blank = control * [target.role != "target" for target in chemistry.targets]
        for number, (title, place, seizures) in enumerate(CASES[chemistry.drug]):
            opened = self.start + timedelta(days=40 * number + int(rng.integers(15)))
            injections: list[tuple[str, Sample | None, np.ndarray]] = [
                (Run.Role.CONTROL, None, control * rng.normal(1, 0.03, len(control))),
                (Run.Role.BLANK, None, blank),
            ]
            doubtful: set[Sample] = set()
            for sample, letter in self._register(chemistry, title, place, seizures, opened):
                odd = AWKWARD.get(letter)
                areas = (
                    odd.areas(chemistry, batches)
                    if odd
                    else chemistry.areas(batches.get(letter, chemistry.new_batch()))
                )
                injections.append((Run.Role.SAMPLE, sample, areas))
                doubtful |= {sample} if odd and odd.doubtful else set()
            run_on = opened + timedelta(days=25)
            instrument, response = instrument_of(chemistry.drug, number, len(control))
            for position, (role, of, areas) in enumerate(injections, 1):
                upload_run(
                    actor=self.other_officer if title == RESTRICTED else self.officer,
                    file=chemistry.run_file(
                        str(of or role),
                        areas * response,
                        run_on + timedelta(minutes=30 * position),
                        doubtful=of in doubtful,
                    ),
                    sample=of,
                    role=role,
                    material=f"Simulated {chemistry.drug} control",
                    sequence=f"Simulated {chemistry.drug} {run_on:%Y-%m-%d}",
                    position=position,
                    instrument=instrument,
                    options={"method": method.pk},
                )
            self.progress(self.samples / SAMPLES, f"Simulating runs: {self.samples} of {SAMPLES} samples")

    def _register(
        self, chemistry: Chemistry, title: str, place: str, seizures: list[str], opened: datetime
    ) -> list[tuple[Sample, str]]:
        self.cases += 1
        rng, restricted = chemistry.rng, title == RESTRICTED
        actor = self.other_officer if restricted else self.officer
        case = cases.create_case(
            actor=actor, reference=f"SIM-{self.cases:02}", title=title, restricted=restricted, simulated=True
        )
        if not restricted:
            cases.update_case(actor=actor, case=case, team=[actor, self.analyst])
        samples = []
        for number, letters in enumerate(seizures, 1):
            seizure = cases.create_seizure(
                actor=actor,
                case=case,
                reference=f"{case}-{number}",
                seized_on=(opened + timedelta(days=4 * number)).date(),
                place=place,
                latitude=COORDINATES[place][0],
                longitude=COORDINATES[place][1],
                agency=AGENCIES[self.cases % 2],
                suspected_drug=chemistry.drug,
                form="powder",
                quantity=Decimal(f"{rng.lognormal(4, 1.3):.1f}"),
                quantity_unit="g",
                packaging=str(rng.choice(PACKAGING)),
                seal=f"S{rng.integers(10**5, 10**6)}",
            )
            for suffix, letter in zip("ABC", letters, strict=False):
                told = AWKWARD[letter].description if letter in AWKWARD else ""
                sample = cases.create_sample(
                    actor=actor, seizure=seizure, reference=f"{seizure}{suffix}", description=told
                )
                samples.append((sample, letter))
        self.samples += len(samples)
        return samples
