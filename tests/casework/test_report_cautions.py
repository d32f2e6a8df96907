"""Whose words and whose work a report is, and the same data under two names."""

import io

import numpy as np
import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from pypdf import PdfReader

from casework.registry.sections import Paragraph, Section
from casework.reporting.document import compose
from casework.reporting.overstating import overstatements
from casework.reporting.printing import print_sections
from casework.services import reports
from casework.services.laboratory import update_laboratory, update_signatory
from profiling.models import Notice
from profiling.selectors.links import standing_links
from profiling.services.review import review_profile
from profiling.services.scoring import active_scoring, store_scores
from testbed.samples import A, run_bytes, table
from tests import court

CERTAIN = "It is 99.97 % certain that both come from the same batch."


def test_an_officers_words_are_set_apart_and_those_who_sign_are_named(lab):
    pair, both = (lab.analysed("First", A), lab.analysed("Second", A)), lab.user("both", "analyst", "reviewer")
    update_signatory(actor=lab.officer, user=lab.officer, full_name="Case Officer", position="Sergeant")
    signs = {"full_name": "Dual Role", "position": "Senior chemist", "qualifications": "PhD, 12 years"}
    assert lab.api(both).post("/api/v1/signatories/", signs, "json").status_code == 201
    with pytest.raises(PermissionDenied):
        update_signatory(actor=lab.officer, user=both, position="Clerk")
    review_profile(actor=both, profile=pair[0].profiles.get(), verdict="accepted", reason="Sound")
    words = {"opinion": CERTAIN, "deviations": "Dried first"}
    report = reports.draft_report(actor=lab.officer, case=pair[0].case, comparisons=[pair], **words)
    reports.submit_report(actor=lab.officer, report=report)
    for person in (lab.officer, both):
        assert "seems to say how probable" in lab.client(person).get(report.get_absolute_url()).text
    draft = lab.api(both).get(f"/api/v1/reports/{report.pk}/").json()
    assert ("99.97" in repr(draft["findings"]), "99.97" in repr(draft["remarks"])) == (False, True)
    assert "You took part in the analysis" in " ".join(draft["warnings"])

    update_laboratory(actor=None, independent_approval=True)
    with pytest.raises(ValidationError, match="their own analysis"):
        reports.approve_report(actor=both, report=report)
    update_laboratory(actor=None, independent_approval=False)
    reports.approve_report(actor=both, report=report)
    text = " ".join(court.pages_of(lab, report))
    in_order = (
        *("(the words of Case Officer, who is no analyst)", "Dual Role took part in the analysis and also authorised"),
        *("Written by Case Officer Sergeant", "Authorised by Dual Role Senior chemist PhD, 12 years", "Signature"),
        *("Not a finding of the laboratory These are the words of Case Officer, Sergeant", CERTAIN),
        "The two chromatograms",
    )
    assert sorted(in_order, key=text.index) == list(in_order)

    taken_over = compose(
        reports.amend_report(actor=lab.analyst, report=report, reason="Again"), lab.analyst, brief=True
    )
    assert taken_over["findings"][-1]["title"] == "The opinion of analyst"
    assert "was written by officer" in " ".join(taken_over["warnings"])


def test_the_overlay_brings_a_diluted_sample_onto_the_other(lab):
    strong, weak = lab.analysed("Strong", A), lab.analysed("Weak", [area / 4 for area in A])
    figure = lab.client(lab.officer).get(f"/samples/{strong.pk}/compare/{weak.pk}/plot/").json()
    first, second = (max(y for x, y in zip(one["x"], one["y"], strict=True) if x < 115) ** 2 for one in figure["data"])
    assert second == pytest.approx(first, rel=0.15)
    assert [note["text"] for note in figure["layout"]["annotations"]] == list("123456")


def test_the_same_data_under_two_names_give_no_link_no_notice_and_no_report(lab):
    data = run_bytes(A)
    first, second = lab.analysed("First", data), lab.analysed("Second", data)
    lab.imported(table([["Exported", *(f"{area:.7g}" for area in first.profiles.get().areas[:6])]]))
    links = lab.links(first)
    assert [(link.same_data, link.linked, link.finding) for link in links] == [(True, False, "not comparable")] * 2
    assert (Notice.objects.count(), standing_links().count()) == (0, 0)
    for other in (second, lab.named("Exported")):
        report = reports.draft_report(actor=lab.officer, case=first.case, comparisons=[(first, other)])
        with pytest.raises(ValidationError, match="very same data"):
            reports.submit_report(actor=lab.officer, report=report)

    # As release 0.1.0 stored such a pair.
    waiting = [lab.upload(lab.sample(name), data, work=False) for name in ("Third", "Fourth")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("profiling.services.scoring.score_profiles", lambda *given: None)
        lab.work()
    ids = np.array([sorted(run.profiles.get().pk for run in waiting)])
    store_scores(active_scoring(lab.version), ids, np.ones(1), np.ones(1, bool))
    assert standing_links().count() == 0
    honest = lab.analysed("Honest", A)
    assert {"First", "Second", "Exported"} <= lab.linked(honest)


def test_a_paper_that_is_no_report_has_the_letterhead_and_no_signatures(lab):
    sections = [Section("Trends", (), [Paragraph("More tablets")], {})]
    pdf = print_sections(title="Bulletin", subtitle="May", sections=sections, notice="Not for court")
    text = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert [words in text for words in ("Not for court", "More tablets", "Authorised")] == [True, True, False]


@pytest.mark.parametrize(
    ("text", "overstates"),
    [
        (CERTAIN, True),
        ("The probability of a common origin is 0.98.", True),
        ("The powders very probably come from one batch.", True),
        ("They are 3,500 times more likely to come from the same batch.", True),
        ("There is a one in a million chance that this is a coincidence.", True),
        ("This proves that the seizures are connected.", True),
        ("I am sure, beyond reasonable doubt.", True),
        ("Mit 99,9 % Sicherheit dieselbe Charge.", True),
        ("The findings are 3,500 times more probable if the samples come from the same batch.", False),
        ("How likely is it that they come from the same batch?", False),
        ("This does not prove that they share the same source.", False),
        ("The likelihood ratio supports the same batch. The purity is 99.5 %.", False),
        ("The 95 % confidence interval is wide. Certain impurities were absent.", False),
    ],
)
def test_wording_that_gives_the_probability_of_a_proposition(text, overstates):
    assert bool(overstatements(text)) == overstates
