"""The demo's DNA: a simulated kit, its ladder, and a strong and a weak swab in one of the cases."""

from django.core.files.base import ContentFile

from casework.models import Run, Sample, User
from casework.services.runs import upload_run
from chemometrics.simulation.electropherograms import (
    kit_table,
    ladder_fragments,
    sample_fragments,
    simulate,
    write_abif,
)
from screening.electropherograms.services.kits import load_kit

ALLELES = {"SIM1": ["9", "13"], "SIM2": ["15"], "SIM3": ["6", "9.3"], "SIM4": ["22", "25"]}
# The strong swab's homozygote is off scale, and pulls up in the next dye.
OVERLOAD = [(1, 232.0, 32_000.0), (2, 232.0, 700.0)]


def load(people: dict[str, User]) -> None:
    analyst = people["analyst"]
    kit = load_kit(
        actor=analyst, name="Four loci (simulated)", file=ContentFile(kit_table(), "kit.csv"), simulated=True
    )
    bag, tape = Sample.objects.filter(seizure__case__team=analyst, seizure__case__restricted=False).order_by("id")[1:3]
    injections = [
        ("Ladder", None, ladder_fragments()),
        ("Swab of the bag", bag, sample_fragments(ALLELES, 6000) + OVERLOAD),
        ("Swab of the tape", tape, sample_fragments(ALLELES, 35)),
    ]
    for position, (name, sample, fragments) in enumerate(injections, 1):
        upload_run(
            actor=analyst,
            file=ContentFile(write_abif(simulate(fragments, position)), f"{name} (simulated).fsa"),
            sample=sample,
            role=Run.Role.SAMPLE if sample else Run.Role.REFERENCE,
            options={"kit": kit.pk},
            sequence="DNA plate (simulated)",
            position=position,
        )
