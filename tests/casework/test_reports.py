import io
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from PIL import Image

from casework.models import AuditEvent, Report
from casework.reporting.document import basis_changes
from casework.services import cases, disclosure, reports
from casework.services.custody import correct_custody, record_custody
from casework.services.laboratory import update_laboratory
from casework.services.runs import void_run
from profiling.services.review import review_profile
from testbed.lab import upload
from testbed.samples import NAMES, A, B, table
from tests.court import approve, bundle_of, checked, issue, pages_of


@pytest.fixture
def pair(lab):
    return lab.analysed("First", A), lab.analysed("Second", A)


def test_a_report_goes_from_draft_to_issue_through_the_api(lab, pair):
    author, reviewer = lab.api(lab.user("both", "officer", "reviewer")), lab.api(lab.reviewer)
    body = {"case": pair[0].case.pk, "comparisons": [[sample.pk for sample in pair]]}
    address = f"/api/v1/reports/{author.post('/api/v1/reports/', body, 'json').json()['id']}/"
    assert reviewer.post(f"{address}approve/").status_code == 400
    assert author.post(f"{address}submit/").json()["status"] == "submitted"
    assert author.get(f"{address}pdf/").status_code == 400
    assert author.patch(address, {"opinion": "Late"}, "json").status_code == 400
    assert "never approved by its author" in author.post(f"{address}approve/").json()["detail"]
    assert lab.api(lab.analyst).post(f"{address}approve/").status_code == 403

    returned = reviewer.post(f"{address}return/", {"comment": "Name the customer"}, "json").json()
    assert (returned["status"], returned["comments"][0]["text"]) == ("returned", "Name the customer")
    assert author.patch(address, {"customer": "The court"}, "json").json()["comparisons"] == body["comparisons"]
    author.post(f"{address}submit/")
    issued = reviewer.post(f"{address}approve/").json()
    assert (issued["status"], issued["number"][-5:]) == ("approved", "-0001")
    assert author.patch(address, {"opinion": "Later"}, "json").status_code == 400
    pdf = b"".join(author.get(f"{address}pdf/").streaming_content)
    assert b"<pdfaid:part>2</pdfaid:part>" in pdf
    assert AuditEvent.objects.first().action == "report.downloaded"


def test_without_a_calibration_it_states_a_similarity_and_all_that_a_report_must_hold(lab, pair):
    record_custody(actor=lab.officer, thing=pair[0].seizure, kind="received", condition="Seal intact")
    report = issue(lab, pair, opinion="Worth following up")
    pages = pages_of(lab, report)
    for number, page in enumerate(pages, 1):
        assert f"Report {report.number} · Case Case of First" in page
        assert f"Page {number} of {len(pages)}" in page
    first, whole = pages[0], " ".join(pages)
    for words in (
        *("name is not set", "Customer Not stated", "Date of issue", "Dates of work", "gives no weight of evidence"),
        *("No analyst has reviewed the profile of First, Second", "Opinion: Worth following up"),
        *("only the items tested", "Written by officer", "Authorised by reviewer", "Other profiles searched: 1."),
    ):
        assert words in first
    assert "ikelihood ratio:" not in whole
    for words in ("Seal intact", "Test, version 1", "extraction 2", NAMES[1], pair[1].runs.get().file.sha256):
        assert words in whole
    assert "End of report" in pages[-1]


def test_three_scripts_print_markup_stays_text_and_what_cannot_print_is_reported(lab, pair):
    logo = io.BytesIO()
    Image.new("RGB", (60, 20), "navy").save(logo, "JPEG")
    update_laboratory(actor=None, name="Εργαστήριο Αθηνών", address="София, ул. Ђорђа", logo=upload(logo.getvalue()))
    markup = '#read("x") $a$ *b* <c> \\'
    cases.update_sample(actor=lab.officer, sample=pair[0], reference="$\\frac$ 中")
    cases.update_sample(actor=lab.officer, sample=pair[1], reference="ﬁ-" + "9" * 40 + "中")
    report = issue(lab, pair, customer=f"Łódź Nguyễn {markup} \u202e", opinion="שלום 12 Ди\u0301на", deviations=markup)
    outcome = checked(bundle_of(lab, report))
    assert (outcome.faults, "Not a finding" in outcome.cautions[0]) == ([], True)
    first = pages_of(lab, report)[0]
    for words in ("Εργαστήριο Αθηνών", "София, ул. Ђорђа", f"Łódź Nguyễn {markup} [U+202E]", "$\\frac$ [U+4E2D]"):
        assert words in first
    assert "U+4E2D CJK UNIFIED IDEOGRAPH-4E2D" in first


def test_later_changes_mark_an_issued_report_and_never_alter_it(lab, pair):
    entry = record_custody(actor=lab.officer, thing=pair[0], kind="received")
    report = issue(lab, pair)
    issued = pages_of(lab, report)
    review_profile(actor=lab.analyst, profile=pair[0].profiles.get(), verdict="accepted", reason="Sound")
    record_custody(actor=lab.officer, thing=pair[0], kind="stored")
    lab.analysed("A later one", A)
    assert basis_changes(report, lab.officer) == []

    correct_custody(actor=lab.officer, entry=entry, place="Desk", reason="Left out")
    void_run(actor=lab.officer, run=pair[1].runs.get(), reason="The wrong vial")
    lab.upload(pair[1], B)
    changes = " ".join(basis_changes(report, lab.officer))
    assert f"Custody entry {entry}" in changes
    assert "was “similarity 0.99" in changes
    assert "Its basis has changed" in lab.client(lab.officer).get(report.get_absolute_url()).text
    assert pages_of(lab, report) == issued

    amendment = approve(lab, reports.amend_report(actor=lab.officer, report=report, reason="A vial was mixed up"))
    text = " ".join(pages_of(lab, amendment))
    for words in (
        f"This replaces report {report.number}",
        "A vial was mixed up",
        "similarity 0.99",
        "is below the level",
    ):
        assert words in text
    with pytest.raises(ValidationError, match="later report"):
        reports.amend_report(actor=lab.officer, report=report, reason="Twice")

    withdrawal = reports.amend_report(actor=lab.officer, report=amendment, reason="Contaminated", withdraw=True)
    (page,) = pages_of(lab, approve(lab, withdrawal))
    assert f"Report {amendment.number} of" in page
    assert "is withdrawn" in page
    assert [number[-1] for number in Report.objects.values_list("number", flat=True)] == ["3", "2", "1"]


def test_approval_is_refused_when_the_findings_changed_or_review_is_required(lab, pair):
    report = reports.draft_report(actor=lab.officer, case=pair[0].case, comparisons=[pair])
    reports.submit_report(actor=lab.officer, report=report)
    update_laboratory(actor=None, review_required=True)
    with pytest.raises(ValidationError, match="that an analyst has accepted"):
        reports.approve_report(actor=lab.reviewer, report=report)
    update_laboratory(actor=None, review_required=False)
    lab.analysed("A later one", A)
    reports.approve_report(actor=lab.reviewer, report=report)
    assert report.number.endswith("-0001")

    again = reports.draft_report(actor=lab.officer, case=pair[0].case, comparisons=[pair])
    reports.submit_report(actor=lab.officer, report=again)
    page = partial(lab.client(lab.reviewer).get, again.get_absolute_url())
    assert "Approve and issue" in page().text
    lab.upload(pair[1], B)
    assert [words in page().text for words in ("findings have changed", "Approve and issue")] == [True, False]
    with pytest.raises(ValidationError, match="findings have changed"):
        reports.approve_report(actor=lab.reviewer, report=again)


def test_a_report_takes_access_to_every_case_that_it_cites(lab):
    lab.imported(table([["Open", "Open case", *A], ["Closed", "Closed case", *A]], ["sample", "case", *NAMES]))
    pair = lab.named("Open"), lab.named("Closed")
    closed = cases.update_case(actor=lab.analyst, case=pair[1].case, restricted=True)
    officer = lab.api(lab.officer)
    body = {"case": pair[0].case.pk, "comparisons": [[sample.pk for sample in pair]]}
    assert "does not exist" in officer.post("/api/v1/reports/", body, "json").text

    report = reports.draft_report(actor=lab.analyst, case=pair[0].case, comparisons=[pair], opinion="Closed is alike")
    reports.submit_report(actor=lab.analyst, report=report)
    with pytest.raises(PermissionDenied):
        reports.approve_report(actor=lab.user("audits-too", "reviewer", "auditor"), report=report)
    cases.update_case(actor=lab.analyst, case=closed, team=[lab.analyst, lab.reviewer])
    reports.approve_report(actor=lab.reviewer, report=report)
    assert "imported from a table" in pages_of(lab, report)[0]
    disclosure.open_bundle(actor=lab.reviewer, report=report).close()
    for route in ("", "pdf/", "bundle/"):
        assert officer.get(f"/api/v1/reports/{report.pk}/{route}").status_code == 404
    assert officer.get("/api/v1/reports/").json()["results"] == []
    assert officer.get("/api/v1/audit/?action=report").json()["results"] == []


def test_nonsense_is_refused(lab):
    first, second, case = lab.sample("First"), lab.sample("Second"), lab.sample("Third").case
    for given, message in (
        ({"case": first.case, "comparisons": [(first, first)]}, "two different samples"),
        ({"case": case, "comparisons": [(first, second)]}, "must be of case"),
    ):
        with pytest.raises(ValidationError, match=message):
            reports.draft_report(actor=lab.officer, **given)
    report = reports.draft_report(actor=lab.officer, case=first.case, comparisons=[(first, second)])
    with pytest.raises(ValidationError, match="no standing profiles"):
        reports.submit_report(actor=lab.officer, report=report)


@pytest.mark.parametrize(
    ("typed", "scale"),
    [
        ("100 strong\n\n1,5: slight", [[1.5, "slight"], [100, "strong"]]),
        ("1,000 strong", None),
        ("1 000 strong", None),
        ("0.5 weak", None),
    ],
)
def test_the_verbal_scale_is_read_as_typed_or_refused(lab, typed, scale):
    admin = lab.user("admin", "admin")
    answer = lab.client(admin).post("/laboratory/", {"name": "Lab", "verbal_scale": typed})
    assert answer.status_code == (302 if scale else 200)
    if scale:
        stored = lab.api(admin).get("/api/v1/laboratory/settings/").json()["verbal_scale"]
        assert [[band["least"], band["words"]] for band in stored] == scale
