from chemometrics.simulation.electropherograms import kit_table
from screening.electropherograms.services.review import review_table
from screening.features.services import decide_feature
from tests.routes import ANALYSTS, MARKUP, NOBODY, SECRET
from tests.screening.electropherograms.helpers import ladder_run, new_kit, typed
from tests.screening.features.helpers import detected

RECORDS = {
    "kits": "electropherograms.Kit",
    "ladders": "electropherograms.Ladder",
    "peak-tables": "electropherograms.PeakTable",
    "peak-reviews": "electropherograms.PeakReview",
    "feature-maps": "features.FeatureMap",
    "feature-decisions": "features.FeatureDecision",
}
ROUTES = {
    NOBODY: [
        *("kits", "kit", "peak-tables", "dye-plot", "export-peaks"),
        *("feature-map", "point-map", "export-features", "feature-trace"),
        *(f"api:{prefix}-{name}" for prefix in RECORDS if prefix != "kits" for name in ("list", "detail")),
        *(f"api:peak-tables-{name}" for name in ("peaks", "probabilities", "export")),
        *(f"api:feature-maps-{name}" for name in ("features", "points", "export")),
        "api:kits-detail",
    ],
    ANALYSTS: [
        *("new-kit", "retire-kit", "peak-table", "name-alleles", "name-standard", "set-peaks-aside", "feature"),
        *("api:kits-list", "api:kits-retire", "api:feature-maps-decide"),
        *(f"api:peak-tables-{name}" for name in ("review", "name", "set-aside", "standard")),
    ],
}


def populate(lab, secret, ordinary):
    kit = new_kit(lab, MARKUP, kit_table().replace(b"SIM1", MARKUP.encode()))
    ladder_run(lab, kit, MARKUP)
    table = typed(lab, secret, kit, MARKUP).peak_tables.get()
    review_table(actor=lab.analyst, table=table, verdict="accepted", reason=SECRET)
    for sample, reason in ((secret, SECRET), (ordinary, MARKUP)):
        decide_feature(
            actor=lab.analyst, feature_map=detected(lab, sample), place=0, verdict="confirmed", reason=reason
        )
