from casework.services.runs import upload_run
from screening.suspects.models import SuspectResult
from screening.suspects.services import lists, screenings
from testbed.lab import upload
from tests.chemometrics.suspects.runs import TABLE, cocaine_file
from tests.routes import ANALYSTS, MARKUP, NOBODY, OFFICERS, SECRET

RECORDS = {
    "suspect-lists": "suspects.SuspectList",
    "suspect-versions": "suspects.SuspectVersion",
    "suspect-proposals": "suspects.SuspectProposal",
    "interferents": "suspects.InterferentList",
    "suspect-screenings": "suspects.SuspectScreening",
    "suspect-results": "suspects.SuspectResult",
    "suspect-decisions": "suspects.SuspectDecision",
}
ROUTES = {
    NOBODY: [
        *("suspect-lists", "suspect-list", "suspect-version", "export-suspect-version"),
        *("suspect-screening", "export-suspect-screening", "api:interferents-detail"),
        *(f"api:suspect-versions-{name}" for name in ("list", "detail", "export")),
        *(f"api:suspect-screenings-{name}" for name in ("detail", "export")),
        *(
            f"api:suspect-{kind}-{name}"
            for kind in ("proposals", "results", "decisions")
            for name in ("list", "detail")
        ),
    ],
    OFFICERS: ["screen-for-suspects", "api:suspect-screenings-list"],
    ANALYSTS: [
        *("new-suspect-list", "import-suspect-version", "learn-suspects", "retire-suspect-list"),
        *("suspect-proposal", "interferents", "suspect-result", "api:suspect-results-decide"),
        *(f"api:suspect-lists-{name}" for name in ("list", "detail", "versions", "learn")),
        *("api:suspect-proposals-accept", "api:suspect-proposals-decline"),
        *("api:interferents-list", "api:interferents-withdraw"),
    ],
}


def populate(lab, secret, ordinary):
    analyst = lab.analyst
    lists.load_interferents(actor=analyst, file=upload(f"name,formula\n{MARKUP},C17H21NO4\n".encode(), MARKUP))
    table = upload(TABLE.replace(b"Cocaine", MARKUP.encode()))
    options = {"suspect_list": lists.create_list(actor=analyst, name=MARKUP, file=table).pk}
    for sample, name in ((secret, SECRET), (ordinary, MARKUP)):
        upload_run(actor=analyst, file=upload(cocaine_file()), file_name=name, sample=sample, options=options)
    upload_run(actor=analyst, file=upload(cocaine_file(8)), file_name=MARKUP, role="reference", options=options)
    lab.work()
    for sample, reason in ((secret, SECRET), (ordinary, MARKUP)):
        hit = SuspectResult.objects.get(screening__run__sample=sample, position=0)
        screenings.decide(actor=analyst, result=hit, verdict="confirmed", reason=reason)
