"""The demo's library: replicate spectra taken from simulated runs of the demo's compounds, and a made-up isomer."""

from collections.abc import Iterator, Sequence

import numpy as np

from casework.models import User
from chemometrics.simulation import simulate_run
from chemometrics.spectra import Entry, Spectrum
from chemometrics.spectra.from_run import peaks_near
from chemometrics.spectra.replicates import group_replicates
from chemometrics.targets import Target
from samebatch.demo.cases import CASES
from samebatch.demo.chemistry import STANDARD, Chemistry
from screening.libraries.models import Library
from screening.libraries.services.imports import add_entries
from screening.libraries.services.libraries import create_library, update_library

REPLICATES = 5
AREA = 2e6
COMMENT = "Simulated for the demo. This is no real spectrum of the compound."
WITH_ISOMER = "N-Formylamphetamine"


def load(people: dict[str, User]) -> None:
    library = create_library(
        actor=people["analyst"],
        name="Demo library (simulated)",
        description="For the demo only: all its spectra and retention times are simulated.",
        simulated=True,
    )
    add_entries(actor=people["analyst"], library=library, entries=simulated_entries(), source="the simulator")


def make_default() -> None:
    """Only once the demo's own runs are in: screening all of them would take a quarter of its loading time."""
    library = Library.objects.get(simulated=True)
    update_library(actor=User.objects.get(username="analyst"), library=library, is_default=True)


def simulated_entries() -> list[Entry]:
    rng = np.random.default_rng(0)
    entries: dict[str, Entry] = {}
    for drug in CASES:
        for entry in group_replicates(_injections(Chemistry(drug, rng).targets, rng)):
            entries.setdefault(entry.name, entry)
    model = entries[WITH_ISOMER]
    isomer = (Entry(f"Made-up isomer of {model.name}", *_altered(one), comment=COMMENT) for one in model.spectra)
    return [*entries.values(), *group_replicates(isomer)]


def _injections(targets: Sequence[Target], rng: np.random.Generator) -> Iterator[Entry]:
    for _ in range(REPLICATES):
        run = simulate_run(targets, np.full(len(targets), AREA), rng, interferents=0, matrix_peaks=0)
        for target in targets:
            assert target.rt_s
            assert STANDARD.rt_s
            yield Entry(
                target.name,
                *peaks_near(run, target.rt_s, target.target_ion)[0].spectrum,
                rt_s=target.rt_s,
                relative_retention=target.rt_s / STANDARD.rt_s,
                compound_class="internal marker" if target == STANDARD else "other",
                comment=COMMENT,
            )


def _altered(spectrum: Spectrum) -> Spectrum:
    """The same ions, of which every other one is a third weaker."""
    return Spectrum(spectrum.mz, spectrum.intensity * np.where(spectrum.mz % 2, 2 / 3, 1))
