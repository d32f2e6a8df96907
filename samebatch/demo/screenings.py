"""The demo's screening: simulated street powders against a blank, and a batch of papers along its tour."""

import tempfile
from pathlib import Path

import numpy as np
from django.core.files.base import ContentFile
from django.utils import timezone

from casework.models import Case, Run, Sample, Seizure, User
from casework.selectors.gcms import figures
from casework.selectors.runs import read_spectra
from casework.services import cases
from casework.services.runs import record_reading, upload_run
from casework.tasks import process_run
from chemometrics.formats import write_andi
from chemometrics.simulation import simulate_run
from chemometrics.spectra import Entry
from chemometrics.targets import Qualifier, Target
from samebatch.demo.chemistry import STANDARD
from screening.gcms.services.decisions import decide_hit
from screening.gcms.services.starting import start_tour
from screening.gcms.tasks import screen_run
from screening.libraries.models import Library, LibraryVersion
from screening.libraries.services.classes import class_compound
from screening.libraries.services.imports import add_entries

# A class, a made-up time, and main ions, tallest first. Their heights and all the lesser ions are made up too.
COMPOUNDS = {
    "Amphetamine": ("drug", 141, (44, 91, 65, 120)),
    "Benzocaine": ("adulterant", 178, (120, 165, 92, 137)),
    "Paracetamol": ("adulterant", 203, (109, 151, 80, 108)),
    "Phenacetin": ("adulterant", 204.5, (108, 179, 137, 81)),
    "Caffeine": ("adulterant", 231, (194, 109, 55, 82)),
    "Dibutyl phthalate": ("adulterant", 247, (149, 150, 223, 205)),
    "Levamisole": ("adulterant", 284, (148, 204, 101, 73)),
    "Palmitic acid": ("adulterant", 301, (73, 60, 129, 256)),
    "Cocaine": ("drug", 322, (82, 182, 105, 303)),
}
BACKGROUND = ("Dibutyl phthalate", "Palmitic acid")
POWDERS = {
    "A": ("Cocaine", "Levamisole", "Phenacetin", "Paracetamol"),
    "B": ("Amphetamine", "Caffeine"),
}
PAPERS = {"A": (), "B": ("Cocaine", "Benzocaine"), "C": ("Cocaine",)}


def load(people: dict[str, User]) -> None:
    officer, analyst, rng = people["officer"], people["analyst"], np.random.default_rng(0)
    targets = [_target(name, rt_s, ions, rng) for name, (_, rt_s, ions) in COMPOUNDS.items()]
    library = Library.objects.get(simulated=True)
    version, _ = add_entries(actor=analyst, library=library, entries=map(_entry, targets), source="the simulator")
    case = Case.objects.filter(restricted=False, team=analyst).latest("pk")

    def sequence(form: str, held: dict[str, tuple[str, ...]]) -> list[Run]:
        seizure = cases.create_seizure(
            actor=officer, case=case, reference=f"{case}-{form}", seized_on=timezone.localdate(), place="Sorting centre"
        )
        injections = [(None, ()), *((_sample(officer, seizure, letter), names) for letter, names in held.items())]
        return [
            _upload(officer, version, sample, _run_file(sample, targets, names, rng), f"Simulated {form}", position)
            for position, (sample, names) in enumerate(injections, 1)
        ]

    powders = sequence("powders", POWDERS)
    for run in powders:
        process_run(run.job, _quiet)
    screening = powders[1].screenings.get()
    screen_run(screening.job, _quiet)
    for hit in screening.hits.filter(name__in=("Cocaine", "Levamisole")):
        decide_hit(actor=analyst, hit=hit, verdict="confirmed", reason="Simulated: spectrum and retention agree.")

    class_compound(actor=analyst, name="Cocaine", compound_class="drug", schedule="Simulated schedule")

    papers = sequence("letters", PAPERS)
    for run in papers:
        record_reading(run=run, figures=figures(read_spectra(run)))
    start_tour(actor=analyst, runs=papers, version=version)


def _quiet(share: float, step: str) -> None:
    """The work is done here and now, so that there is something to decide on. Its job then finds it done."""


def _target(name: str, rt_s: float, ions: tuple[int, ...], rng: np.random.Generator) -> Target:
    lesser = rng.choice(np.setdiff1d(np.arange(41, max(ions)), ions), 14, replace=False).tolist()
    heights = [*np.sort(rng.uniform(0.15, 0.8, 3))[::-1].tolist(), *rng.uniform(0.01, 0.12, 14).tolist()]
    return Target(name, rt_s, ions[0], tuple(map(Qualifier, [*ions[1:], *lesser], heights)))


def _entry(target: Target) -> Entry:
    compound_class, rt_s, _ = COMPOUNDS[target.name]
    return Entry(
        target.name,
        np.array(target.ions, dtype=np.float64),
        999 * np.array([1, *(qualifier.ratio for qualifier in target.qualifiers)]),
        rt_s=rt_s,
        compound_class=compound_class,
        comment="Simulated for the demo. This is no real spectrum of the compound.",
    )


def _sample(officer: User, seizure: Seizure, letter: str) -> Sample:
    return cases.create_sample(actor=officer, seizure=seizure, reference=f"{seizure}-{letter}")


def _run_file(
    sample: Sample | None, targets: list[Target], held: tuple[str, ...], rng: np.random.Generator
) -> ContentFile:
    usual = {**dict.fromkeys(BACKGROUND, 2e5), **dict.fromkeys(held, 4e5), **dict.fromkeys(held[:1], 1.5e6)}
    areas = [usual.get(target.name, 0) * rng.lognormal(0, 0.3) for target in targets]
    run = simulate_run(
        [*targets, STANDARD],
        [*areas, 5e5],
        rng,
        start_s=120,
        end_s=345,
        shift_s=rng.normal(0, 0.6),
        jitter_s=0.1,
        interferents=0,
        matrix_peaks=0,
        baseline=150,
        noise=30,
        threshold=150,
    )
    with tempfile.TemporaryDirectory() as folder:
        write_andi(run, Path(folder) / "run.cdf")
        return ContentFile((Path(folder) / "run.cdf").read_bytes(), f"{sample or 'blank'} simulated.cdf")


def _upload(
    officer: User, version: LibraryVersion, sample: Sample | None, file: ContentFile, sequence: str, position: int
) -> Run:
    role = Run.Role.SAMPLE if sample else Run.Role.BLANK
    options = {"library": version.pk}
    return upload_run(
        actor=officer, file=file, sample=sample, role=role, sequence=sequence, position=position, options=options
    )
