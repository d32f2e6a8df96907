from screening.gcms.services.decisions import decide_hit
from screening.gcms.services.starting import start_tour
from testbed import gcms
from tests.routes import ANALYSTS, MARKUP, NOBODY, SECRET
from tests.screening.gcms.helpers import DRUG, library, standing, upload

RECORDS = {
    "screenings": "gcms.Screening",
    "hits": "gcms.Hit",
    "contents": "gcms.Hit",
    "hit-decisions": "gcms.HitDecision",
    "tours": "gcms.Tour",
}
ROUTES = {
    NOBODY: [
        *("screening", "screening-chromatogram", "screening-comparison", "screening-correlation"),
        *("hits", "hit-traces", "tours", "tour", "api:screenings-detail", "api:screenings-comparison"),
        *(f"api:{prefix}-{name}" for prefix in ("hits", "contents", "hit-decisions") for name in ("list", "detail")),
        "api:tours-detail",
    ],
    ANALYSTS: ["new-screening", "new-tour", "hit", "api:screenings-list", "api:tours-list", "api:hits-decide"],
}


def populate(lab, secret, ordinary):
    """The ordinary sample has the restricted one's run subtracted, on a tour."""
    entries = [gcms.entry(5, f"{MARKUP} drug"), gcms.entry(5, f"{MARKUP} isomer")]
    version = library(lab, entries, f"{MARKUP} for screening", is_default=False)
    runs = [upload(lab, sample, [DRUG], version, sequence=str(sample)) for sample in (secret, ordinary)]
    start_tour(actor=lab.analyst, runs=runs, version=version)
    lab.work()
    for run, reason in zip(runs, (SECRET, MARKUP), strict=True):
        decide_hit(actor=lab.analyst, hit=standing(run)[entries[0].name], verdict="confirmed", reason=reason)
