from casework.services.cases import update_case
from casework.services.reports import draft_report
from samebatch.demo import peaks
from screening.electropherograms.selectors import summary_of
from screening.electropherograms.services.review import review_table
from screening.features.services import decide_feature
from tests.court import approve, bundle_of, pages_of
from tests.screening.features.helpers import detected


def test_the_demos_swabs_reach_paper_only_in_a_report_with_personal_data(lab):
    _, bag, tape = (lab.sample(reference, case="Case") for reference in "ABC")
    update_case(actor=lab.officer, case=bag.case, team=[lab.officer, lab.analyst, lab.reviewer])
    peaks.load({"analyst": lab.analyst})
    lab.work()
    strong, weak = (sample.runs.get().peak_tables.first() for sample in (bag, tape))
    for table in (strong, weak):
        assert {name: [p.allele for p in found] for name, found in summary_of(table).loci.items()} == peaks.ALLELES
    assert (summary_of(strong).off_scale, summary_of(strong).pull_up) == (1, 1)
    review_table(actor=lab.analyst, table=strong, verdict="accepted", reason="Looked at")
    decide_feature(actor=lab.analyst, feature_map=detected(lab, bag), place=0, verdict="confirmed", reason="Unknown")

    for personal in (True, False):
        report = approve(lab, draft_report(actor=lab.officer, case=bag.case, samples=[bag], personal=personal))
        text, bundle = " ".join(pages_of(lab, report)), repr(bundle_of(lab, report))
        assert "Unidentified peaks in sample B" in text
        assert ("Electropherogram of sample B (simulated)" in text) == ("SIM3 9.3" in text) == personal
        assert ("Swab of the bag" in bundle) == ("SIM3" in bundle) == personal
