from datetime import date

from django.db import transaction

from casework.models import Identity
from casework.services import audit, erasures
from tests import erasing
from tests.routes import ADMINS, EVERYONE, MARKUP, NOBODY, OFFICERS

RECORDS = {"erasures": "casework.Erasure", "retentions": "casework.Retention"}
ROUTES = {
    NOBODY: ["erasures", "api:erasures-detail", "api:retentions-detail"],
    EVERYONE: ["to-provider", "provider-answer", "connect-provider"],
    OFFICERS | ADMINS: [
        *("case-retention", "hold-case", "lift-hold"),
        *(f"api:retentions-{name}" for name in ("list", "hold", "lift-hold")),
    ],
    ADMINS: [
        *("erase-case", "erasure", "withdraw-erasure"),
        *(f"api:erasures-{name}" for name in ("list", "approve", "withdraw")),
    ],
}


def populate(lab, secret, ordinary):
    """A restricted case is due, and its erasure is asked for. Another has been erased."""
    admins = erasing.admins(lab)
    due = erasing.close(lab.sample("Due", actor=lab.analyst, restricted=True).case)
    erasures.set_retention(actor=lab.analyst, case=due, due_on=date(2020, 1, 1), reason=MARKUP)
    erasures.ask_erasure(actor=admins[0], case=due, reason=MARKUP)

    erasing.erase(lab.sample("Erased").case, admins, MARKUP)
    with transaction.atomic():
        audit.create("identity.connected", Identity(user=admins[0], issuer=MARKUP, subject=MARKUP), actor=admins[0])
