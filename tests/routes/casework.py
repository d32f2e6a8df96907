from casework.services.custody import record_custody
from casework.services.moving import move_seizure
from casework.services.reports import draft_report, return_report, submit_report
from casework.services.requests import assign_request, make_request
from casework.services.trail import start_verification
from testbed.lab import upload
from tests.court import approve
from tests.routes import ADMINS, ANALYSTS, AUDITORS, EVERYONE, MARKUP, NOBODY, OFFICERS, REVIEWERS, SECRET

RECORDS = {
    "cases": "casework.Case",
    "seizures": "casework.Seizure",
    "samples": "casework.Sample",
    "runs": "casework.Run",
    "sequences": "casework.Sequence",
    "jobs": "casework.Job",
    "verifications": "casework.Job",
    "audit": "casework.AuditEvent",
    "users": "casework.User",
    "account": "casework.ApiToken",
    "tokens": "casework.ApiToken",
    "items": "casework.Item",
    "custody": "casework.CustodyEntry",
    "attachments": "casework.Attachment",
    "reports": "casework.Report",
    "requests": "casework.AnalysisRequest",
    "alerts": "casework.Alert",
}
ROUTES = {
    NOBODY: """
        healthz script-words
        dashboard search queue queue-next audit event timeline cases case seizures seizure samples runs run
        chromatogram download-run sequences sequence jobs job-progress item attachment reports report report-mark
        report-pdf report-bundle api:schema api:docs api:api-root api:audit-list api:audit-detail api:runs-file
        api:runs-match api:sequences-detail api:jobs-list api:jobs-detail api:users-me
        api:items-detail api:custody-detail api:attachments-list api:attachments-detail api:attachments-file
        api:reports-pdf api:reports-bundle api:verifications-detail api:tokens-list api:tokens-detail
        requests api:requests-backlog api:alerts-list api:alerts-detail api:cases-effects api:seizures-effects
        api:samples-effects api:users-stranded api:runs-match-file
    """,
    EVERYONE: """
        sign-in sign-out account change-password second-factor email-notices revoke-token api:tokens-revoke read-alerts
        api:alerts-read
    """,
    ANALYSTS: "request take-request api:requests-take",
    OFFICERS | ADMINS: "api:cases-hand-over",
    OFFICERS: """
        new-case edit-case register-seizure register-table edit-seizure new-sample sample edit-sample upload void-run
        move-run retry-job dismiss-job seizure-custody sample-custody labels correct-custody new-report edit-report
        submit-report amend-report api:cases-list api:cases-detail api:seizures-list api:seizures-detail
        api:seizures-table api:samples-list api:samples-detail api:runs-list api:runs-detail api:runs-retry
        api:runs-void api:runs-move api:jobs-retry api:jobs-dismiss api:items-list api:custody-list api:custody-correct
        api:reports-list api:reports-detail api:reports-submit api:reports-amend close-case reopen-case merge-case
        hand-over-case move-seizure void-seizure reinstate-seizure move-sample void-sample reinstate-sample
        reanalyse-run reinstate-run new-request edit-request withdraw-request api:cases-close api:cases-reopen
        api:cases-merge api:seizures-move api:seizures-void api:seizures-reinstate api:samples-move api:samples-void
        api:samples-reinstate api:runs-reanalyse api:runs-reinstate api:requests-list api:requests-detail
        api:requests-withdraw run-instrument api:runs-instrument
    """,
    OFFICERS | REVIEWERS: "return-report api:reports-send-back",
    REVIEWERS: "approve-report api:reports-approve",
    AUDITORS: "verification api:verifications-list",
    ADMINS: "laboratory api:laboratory-settings api:users-list api:users-detail stranded api:users-hand-over",
}
ROUTES = {who: names.split() for who, names in ROUTES.items()}


def populate(lab, secret, ordinary):
    for thing, text in ((secret, SECRET), (secret.seizure, SECRET), (ordinary, MARKUP)):
        record_custody(actor=lab.analyst, thing=thing, kind="received", note=text, files=[upload(text.encode(), text)])
    closed = draft_report(actor=lab.analyst, case=ordinary.case, comparisons=[(ordinary, secret)], opinion=SECRET)
    submit_report(actor=lab.analyst, report=closed)
    return_report(actor=lab.analyst, report=closed, comment=SECRET)
    pair = [(ordinary, lab.named("Imported"))]
    approve(lab, draft_report(actor=lab.officer, case=ordinary.case, comparisons=pair, title=MARKUP, opinion=MARKUP))
    submit_report(actor=lab.officer, report=draft_report(actor=lab.officer, case=ordinary.case, comparisons=pair))
    for seizure, other, text in (
        (secret.seizure, ordinary.seizure, SECRET),
        (ordinary.seizure, secret.seizure, MARKUP),
    ):
        make_request(actor=lab.analyst, seizure=seizure, question=text, compare_with=[other])
    asked = make_request(actor=lab.officer, seizure=ordinary.seizure, question=MARKUP)
    assign_request(actor=lab.analyst, request=asked, assignee=lab.user("colleague", "analyst"))
    strayed = lab.sample(f"{SECRET} strayed", case="Left", actor=lab.analyst, place=SECRET)
    record_custody(actor=lab.analyst, thing=strayed, kind="received", note=SECRET)
    move_seizure(actor=lab.analyst, seizure=strayed.seizure, case=secret.case, reason=SECRET)
    start_verification(actor=lab.user("verifier", "auditor"))
