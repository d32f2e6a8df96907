import pytest

from casework.reporting.document import basis_changes, compose
from casework.selectors.requests import requests_for
from casework.services import cases, reports
from casework.services.requests import make_request
from screening.amounts.services.review import record_weighing, review_amount
from screening.amounts.services.standards import exclude_standard
from tests.court import approve, bundle_of, checked, faults_if, pages_of, report_on
from tests.screening.amounts.helpers import Day, amount_of


def test_a_report_gives_purity_closes_its_request_and_is_recomputed(lab):
    day = Day(lab)
    first = lab.sample("S1", quantity=300, quantity_unit="g")
    second = cases.create_sample(actor=lab.officer, seizure=first.seizure, reference="S2")
    request = make_request(actor=lab.officer, seizure=first.seizure, asks=["purity"])
    runs = [day.inject(sample, holds) for sample, holds in ((first, 0.6), (first, 0.6), (second, 0.2), (second, 0.9))]
    day.inject(second, 3.0)
    day.check()
    exclude_standard(actor=lab.analyst, standard=day.calibrants[1].standards.get(), reason="A cracked vial")
    day.fix(reference_percent=2)

    def state():
        return requests_for(lab.officer).get(pk=request.pk).state

    day.accept(runs[0])
    draft = reports.draft_report(actor=lab.officer, case=first.case, samples=[first])
    assert any("the request stays open" in text for text in compose(draft, lab.officer)["warnings"])
    earlier = approve(lab, draft)
    assert "mg/mL in the solution that was injected" in pages_of(lab, earlier)[0]
    assert state() == "in analysis"

    for run, stands_for in zip(runs, (100, 100, 200, 200), strict=True):
        record_weighing(actor=lab.analyst, run=run, mass_mg=10, volume_ml=10, net_mass_g=stands_for)
    for run in runs[:3]:
        day.accept(run)
    review_amount(actor=lab.analyst, amount=amount_of(runs[3]), verdict="rejected", reason="Another sample's vial")
    assert any("is now" in change for change in basis_changes(earlier, lab.officer))
    report = report_on(lab, first, second)
    assert state() == "reported"
    text = " ".join(pages_of(lab, report))
    for said in ("It is the mean of 2 runs", "in the 300 g that these 2 samples", "A cracked vial", "Dilute it about"):
        assert said in text
    assert "Rejected by analyst: Another sample" in text
    (total,) = (one for one in report.issued.document["findings"] if one["title"].startswith("Net amount"))
    assert float(total["statements"][0]["text"].split()[1]) == pytest.approx(100, rel=0.02)

    members = bundle_of(lab, report)
    outcome = checked(members)
    assert (outcome.faults, outcome.unchecked) == ([], [])
    assert sum("as stated" in line and "Cocaine in sample" in line for line in outcome.checked) == 3

    def falsify(disclosed):
        one, two, three = disclosed["amounts"]
        one["weighing"]["mass_mg"] = 11
        two["sample_injection"]["peak"]["area"] *= 1.01
        three["around"]["after"] = []

    faults = faults_if(members, "amounts", falsify)
    for fault in ("content purity value", "the peak of 07.cdf is stated as", "amount reservations"):
        assert fault in faults

    def misstate(disclosed):
        next(iter(disclosed["curves"].values()))["calibrants"][0]["nominal"] = 0.11
        disclosed["amounts"][2]["content"]["purity"]["value"] *= 2

    assert "points 1 nominal" in faults_if(members, "amounts", misstate)
    assert "Cocaine in sample S2, among the findings" in faults_if(members, "amounts", misstate, on_paper=True)

    record_weighing(actor=lab.analyst, run=runs[2], net_mass_g=300, reason="All of it")
    day.accept(runs[2])
    review_amount(actor=lab.analyst, amount=amount_of(runs[3]), verdict="accepted", reason="After all")
    document = compose(reports.draft_report(actor=lab.officer, case=first.case), lab.officer)
    assert any("differ in Cocaine by more than their uncertainty" in text for text in document["reservations"])
    review_amount(actor=lab.analyst, amount=amount_of(runs[3]), verdict="rejected", reason="No")
    document = compose(reports.draft_report(actor=lab.officer, case=first.case), lab.officer)
    assert any("are for 400 g, but it is registered with 300 g" in text for text in document["reservations"])
    assert not any(one["title"].startswith("Net amount") for one in document["findings"])
