from profiling.models import Swept
from profiling.services.decisions import decide_link
from profiling.services.drift import turn_on
from profiling.services.methods import start_draft
from profiling.services.queries import start_query
from profiling.services.review import review_profile
from testbed.lab import upload
from testbed.samples import NAMES, A, table
from tests.routes import ANALYSTS, EVERYONE, MARKUP, NOBODY, OFFICERS, SECRET

RECORDS = {
    "methods": "profiling.Method",
    "versions": "profiling.MethodVersion",
    "validations": "profiling.Validation",
    "calibrations": "profiling.Calibration",
    "scorings": "profiling.Scoring",
    "reference-states": "profiling.ReferenceState",
    "profiles": "profiling.Profile",
    "reviews": "profiling.Review",
    "imports": "profiling.ProfileImport",
    "scores": "profiling.LinkScore",
    "searches": "profiling.Search",
    "decisions": "profiling.LinkDecision",
    "notices": "profiling.Notice",
    "queries": "profiling.Query",
}
ROUTES = {
    NOBODY: """
        methods method version download-targets export-profiles export-links reference-plot control-charts
        validation profiles stored-scores peak-plot controls import export-sample-links choose-other compare-plot
        reports-in-doubt batch notices query batches network map api:samples-batch api:samples-compare api:samples-links
        api:samples-links-csv api:versions-list api:versions-controls api:versions-links-csv api:versions-map
        api:versions-profiles-csv api:validations-detail api:calibrations-detail api:scorings-list
        api:scorings-detail api:profiles-list api:profiles-detail api:reviews-list api:reviews-detail
        api:imports-detail api:scores-list api:scores-detail api:searches-list api:searches-detail
        api:decisions-detail api:notices-list api:notices-detail api:queries-detail api:batches-list
        api:network-list api:reference-states-list api:reference-states-detail
    """,
    EVERYONE: "read-notices api:notices-read",
    OFFICERS: "new-query api:queries-list",
    ANALYSTS: """
        new-method edit-method new-draft reextract edit-settings edit-targets replace-targets choose-reference
        confirm-times fit-noise drop-noise publish new-validation deactivate activate profile peak imports
        confirm-import compare api:methods-list api:methods-detail api:methods-draft api:versions-detail
        api:versions-activate api:versions-confirm api:versions-drop-noise api:versions-noise api:versions-publish
        api:versions-reextract api:versions-reference api:versions-targets api:validations-list api:profiles-correct
        api:profiles-review api:imports-list api:imports-confirm api:decisions-list
        extract-again api:profiles-reextract api:imports-typed type-measurements withdraw-import api:imports-withdraw
        drift-on drift-off api:versions-correct-drift api:versions-stop-correcting
    """,
}
ROUTES = {who: names.split() for who, names in ROUTES.items()}


def populate(lab, secret, ordinary):
    review_profile(actor=lab.analyst, profile=secret.profiles.first(), verdict="accepted", reason=SECRET)
    decide_link(actor=lab.analyst, sample=secret, other=ordinary, verdict="confirmed", reason=SECRET)
    start_query(actor=lab.officer, method=lab.method, file=upload(table([A], NAMES)))
    rows = [*[["", "control", 1, secret.case, *A]] * 3, [f"{SECRET} 3", "", 1, secret.case, *A]]
    lab.imported(table(rows, ["sample", "role", "sequence", "case", *NAMES]))
    turn_on(actor=lab.analyst, version=lab.version, reason=MARKUP)
    start_draft(actor=lab.analyst, method=lab.method)
    for profile in (secret.profiles.first(), ordinary.profiles.first()):
        Swept.objects.create(profile=profile, scoring=lab.version.scorings.first(), since=0)
