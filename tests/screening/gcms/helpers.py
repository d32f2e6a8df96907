from screening.gcms.models import Hit
from screening.libraries.services.imports import add_entries
from screening.libraries.services.libraries import create_library
from testbed import gcms

ENTRIES = [
    gcms.entry(0, "Marker", compound_class="internal marker"),
    gcms.entry(1, "Plasticiser"),
    gcms.entry(5, "Drug", synonyms=("Snow",)),
    gcms.entry(5, "Isomer"),
    gcms.entry(6, "Filler", compound_class="adulterant"),
]
COMMON = [(0, 30, 2e5), (1, 60, 4e5)]
DRUG, FILLER = (5, 90, 3e5), (6, 105, 1e5)


def library(lab, entries=ENTRIES, name="Drugs", **options):
    made = create_library(actor=lab.analyst, name=name, **{"is_default": True} | options)
    return add_entries(actor=lab.analyst, library=made, entries=entries, source="a test")[0]


def upload(lab, sample, peaks, version, **details):
    """A sample's run, or a blank, for screening alone."""
    lab.gcms_runs = getattr(lab, "gcms_runs", 0) + 1
    data = peaks if isinstance(peaks, bytes) else gcms.run_bytes([*COMMON, *peaks], lab.gcms_runs, scans=240)
    return lab.upload(sample, data, options={"library": version.pk}, role="sample" if sample else "blank", **details)


def standing(run):
    return {hit.name: hit for hit in Hit.objects.filter(screening__run=run, standing=True)}


def left(run):
    return {name for name, hit in standing(run).items() if not hit.removed}
