from screening.amounts.services.review import record_weighing
from screening.amounts.services.standards import exclude_standard
from tests.routes import ANALYSTS, MARKUP, NOBODY, SECRET
from tests.screening.amounts.helpers import Day

RECORDS = {
    "standards": "amounts.Standard",
    "curves": "amounts.Curve",
    "weighings": "amounts.Preparation",
    "amounts": "amounts.Amount",
    "amount-reviews": "amounts.AmountReview",
}
ROUTES = {
    NOBODY: [
        *(f"api:{prefix}-detail" for prefix in RECORDS),
        "api:curves-list",
        "api:amounts-list",
        "api:amount-reviews-list",
    ],
    ANALYSTS: [
        *("sequence-standards", "exclude-standard", "curve", "weighing", "amount"),
        *(f"api:standards-{name}" for name in ("list", "table", "exclude", "include", "withdraw")),
        *("api:curves-fix", "api:weighings-list", "api:amounts-review"),
    ],
}


def populate(lab, secret, ordinary):
    day = Day(lab, f"Assay {MARKUP}", MARKUP, levels=(0.1, 0.5, 1.0))
    exclude_standard(actor=lab.analyst, standard=day.check(), reason=MARKUP)
    day.fix(reason=MARKUP)
    for sample, reason in ((secret, SECRET), (ordinary, MARKUP)):
        run = day.inject(sample, 0.4)
        record_weighing(actor=lab.analyst, run=run, mass_mg=10, volume_ml=10, net_mass_g=5, reason=reason)
        day.accept(run, reason)
