"""LC-HRMS and electropherograms in one report, whose bundle recomputes them all."""

from casework import registry
from casework.reporting.document import basis_changes
from casework.services.cases import update_case
from casework.services.negatives import conclude_negative
from chemometrics.electropherograms import StandardChoice
from samebatch.bundle.analyses import analyses
from screening.electropherograms.services.review import name_standard, review_table
from screening.features.selectors import Window, places_in
from screening.features.services import decide_feature
from screening.suspects.services.lists import create_list
from screening.suspects.services.screenings import decide
from testbed.lab import upload
from tests import court
from tests.chemometrics.suspects.runs import TABLE, cocaine_file
from tests.screening.electropherograms.helpers import ladder_run, new_kit, swab, typed


def test_every_report_section_brings_its_recomputing():
    assert set(analyses()) == set(registry.report_sections)


def test_each_section_names_what_is_undecided_is_recomputed_and_is_marked_by_a_later_finding(lab):
    sample, kit = swab(lab), new_kit(lab)
    update_case(actor=lab.officer, case=sample.case, team=[lab.officer, lab.analyst, lab.reviewer])
    options = {"suspect_list": create_list(actor=lab.analyst, name="Drugs", file=upload(TABLE)).pk}
    run = lab.upload(sample, cocaine_file(0.0, 0), options=options)
    ladder_run(lab, kit)
    accepted, waiting = (typed(lab, sample, kit, seed=seed).peak_tables.first() for seed in (0, 1))
    choice = StandardChoice(accepted.sized_by.channel, accepted.sized_by.standard)
    accepted = name_standard(actor=lab.analyst, table=accepted, choice=choice, reason="From the plate's sheet")
    review_table(actor=lab.analyst, table=accepted, verdict="accepted", reason="Clean")

    report = court.report_on(lab, sample, personal=True)
    text = " ".join(court.pages_of(lab, report))
    for words in (
        "Not evaluated: Cocaine.",
        "Features that no analyst has evaluated",
        "No analyst has reviewed the run",
    ):
        assert words in text
    members = court.bundle_of(lab, report)
    outcome = court.checked(members)
    assert (outcome.faults, outcome.unchecked) == ([], [])
    for words in (
        "Cocaine has the probability > 0.99",
        "that are listed",
        "with sizes and alleles",
        "PDF's text holds",
    ):
        assert words in " ".join(outcome.checked)

    def rename(disclosed):
        (table,) = disclosed.values()
        next(peak for peak in table["peaks"] if peak["allele"] == "15")["allele"] = "16"

    for section, change, words in (
        ("suspects", lambda said: said["screenings"][0]["hits"][0].update(probability=0.95), "Recomputing gives"),
        ("features", lambda said: said["maps"][0]["features"][0].update(area=1234.0), "does not give the feature"),
        ("electropherograms", rename, "does not give the report's peak"),
    ):
        assert words in court.faults_if(members, section, change)
        assert "The PDF does not say" in court.faults_if(members, section, change, on_paper=True)
    assert "leaves out" in court.faults_if(members, "suspects", lambda said: said["screenings"][0]["hits"].clear())

    cocaine = run.suspect_screenings.get().results.get(name="Cocaine")
    decide(actor=lab.analyst, result=cocaine, verdict="rejected", reason="An isomer")
    assert basis_changes(report, lab.officer) == []
    conclude_negative(actor=lab.analyst, sample=sample, analysis="suspects", reason="Checked against a standard")
    place = places_in(run.feature_map, Window())[0]
    decide_feature(actor=lab.analyst, feature_map=run.feature_map, place=place, verdict="confirmed", reason="Tall")
    review_table(actor=lab.analyst, table=waiting, verdict="accepted", reason="Clean")
    assert [change.split(": ")[1][:11] for change in basis_changes(report, lab.officer)] == [
        *("no drug was", "the feature", "Electropher")
    ]
