from casework.services.laboratory import update_signatory
from casework.services.negatives import conclude_negative, withdraw_negative
from screening.libraries.services.classes import class_compound
from testbed import gcms
from tests.routes import ANALYSTS, EVERYONE, MARKUP, NOBODY, SECRET
from tests.screening.gcms.helpers import library, upload

RECORDS = {
    "negative-results": "casework.NegativeResult",
    "signatories": "casework.User",
    "api:signatories-detail": "casework.Signatory",
    "compound-classes": "libraries.Classification",
    "sample-contents": "casework.Sample",
}
ROUTES = {
    NOBODY: [
        *("signatories", "compound-classes", "export-classes", "api:negative-results-detail", "api:signatories-detail"),
        *("api:compound-classes-detail", "api:compound-classes-export", "api:sample-contents-detail"),
        "api:reports-offers",
    ],
    ANALYSTS: [
        *("conclude-negative", "withdraw-negative", "class-compound", "class-table", "api:negative-results-list"),
        *("api:negative-results-withdraw", "api:compound-classes-list", "api:compound-classes-table"),
    ],
    EVERYONE: ["edit-signatory", "api:signatories-list"],
}


def populate(lab, secret, ordinary):
    class_compound(actor=lab.analyst, name=f"{MARKUP} drug", compound_class="drug", schedule=MARKUP)
    for person in (lab.officer, lab.analyst):
        update_signatory(actor=person, user=person, full_name=MARKUP, position=MARKUP, qualifications=MARKUP)
    version = library(lab, [gcms.entry(5, "Absent")], f"{MARKUP} for negatives", is_default=False)
    for text, beside in ((SECRET, secret), (MARKUP, ordinary)):
        sample = lab.sample(f"{text} negative", case=beside.case.reference, actor=beside.case.owner)
        upload(lab, None, [], version, sequence=f"Negative {sample.pk}")
        upload(lab, sample, [], version, sequence=f"Negative {sample.pk}")
        negative = conclude_negative(actor=lab.analyst, sample=sample, analysis="screening", sought=text, reason=text)
        if text == SECRET:
            withdraw_negative(actor=lab.analyst, negative=negative, reason=text)
