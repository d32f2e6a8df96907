from casework.selectors.planning import Pattern
from casework.services.sequences import plan_sequence
from tests.routes import ANALYSTS, MARKUP, NOBODY, OFFICERS

RECORDS = {}
ROUTES = {
    NOBODY: ["sequence-plan", "api:sequences-plan-csv", "api:sequences-work"],
    OFFICERS: ["sequence-instrument", "api:sequences-instrument"],
    ANALYSTS: [
        *("plan-sequence", "replan-sequence", "accept-sequence", "screen-again", "screen-sequence-again"),
        *(f"api:sequences-{name}" for name in ("list", "replan", "accept", "screen-again")),
    ],
}


def populate(lab, secret, ordinary):
    pattern = Pattern([MARKUP], [MARKUP], [MARKUP])
    plan_sequence(actor=lab.analyst, name="Planned", samples=[secret, ordinary], pattern=pattern, instrument=MARKUP)
