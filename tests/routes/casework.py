from casework.services.custody import record_custody
from casework.services.reports import draft_report, return_report, submit_report
from casework.services.trail import start_verification
from tests.court import approve
from tests.lab import upload
from tests.routes import ADMINS, AUDITORS, EVERYONE, MARKUP, NOBODY, OFFICERS, REVIEWERS, SECRET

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
}
ROUTES = {
    NOBODY: """
        healthz script-words
        dashboard search queue queue-next audit event timeline cases case seizures seizure samples runs run
        chromatogram download-run sequences sequence jobs job-progress item attachment reports report report-mark
        report-pdf report-bundle api:schema api:docs api:api-root api:audit-list api:audit-detail api:runs-file
        api:runs-match api:sequences-list api:sequences-detail api:jobs-list api:jobs-detail api:users-me
        api:items-detail api:custody-detail api:attachments-list api:attachments-detail api:attachments-file
        api:reports-pdf api:reports-bundle api:verifications-detail api:tokens-list api:tokens-detail
    """,
    EVERYONE: "sign-in sign-out account change-password second-factor email-notices revoke-token api:tokens-revoke",
    OFFICERS: """
        new-case edit-case register-seizure register-table edit-seizure new-sample sample edit-sample upload void-run
        move-run retry-job dismiss-job seizure-custody sample-custody labels correct-custody new-report edit-report
        submit-report amend-report api:cases-list api:cases-detail api:seizures-list api:seizures-detail
        api:seizures-table api:samples-list api:samples-detail api:runs-list api:runs-detail api:runs-retry
        api:runs-void api:runs-move api:jobs-retry api:jobs-dismiss api:items-list api:custody-list api:custody-correct
        api:reports-list api:reports-detail api:reports-submit api:reports-amend
    """,
    OFFICERS | REVIEWERS: "return-report api:reports-send-back",
    REVIEWERS: "approve-report api:reports-approve",
    AUDITORS: "verification api:verifications-list",
    ADMINS: "laboratory api:laboratory-settings api:users-list api:users-detail",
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
    start_verification(actor=lab.user("verifier", "auditor"))
