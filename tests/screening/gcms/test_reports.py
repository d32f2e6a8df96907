import json

import pytest
from django.core.exceptions import ValidationError

from casework.reporting.document import basis_changes, compose
from casework.selectors.negatives import standing_negatives
from casework.services.negatives import conclude_negative
from casework.services.reports import approve_report, draft_report, submit_report
from profiling.services.methods import create_method
from screening.contents import contents_of, samples_containing
from screening.gcms.selectors import screenable
from screening.gcms.services.decisions import decide_hit
from screening.gcms.services.starting import start_screening
from screening.libraries.services.classes import class_compound, class_from_table
from testbed import gcms
from testbed.lab import upload as file_of
from tests import court
from tests.screening.gcms.helpers import DRUG, ENTRIES, FILLER, library, standing, upload
from tests.screening.libraries.helpers import imported


def confirm(lab, run, *names):
    for name in names:
        decide_hit(actor=lab.analyst, hit=standing(run)[name], verdict="confirmed", reason="Seen")


def with_weak_entry(lab):
    """Its entry has the ions of compound 7 and, a little fainter, those of 8, which no run holds."""
    heights = gcms.spectrum(7) + 0.3 * gcms.spectrum(8)
    weak = gcms.Entry("Faint", gcms.MASSES[heights > 0] * 1.0, heights[heights > 0])
    return library(lab, [*ENTRIES, weak, gcms.entry(9, "Licensed and unseen")])


def test_undecided_hits_are_shown_named_counted_and_recomputed_and_a_later_finding_marks_the_report(lab):
    version = with_weak_entry(lab)
    upload(lab, None, [], version, sequence="Monday")
    run = upload(lab, lab.sample("S1"), [DRUG, FILLER, (7, 75, 2e5)], version, sequence="Monday")
    assert 0.7 <= standing(run)["Faint"].score < 0.8
    assert "Weak match, 0.7" in lab.client(lab.officer).get(run.sample.get_absolute_url()).text
    draft = draft_report(actor=lab.officer, case=run.case)
    with pytest.raises(ValidationError, match="no findings"):
        submit_report(actor=lab.officer, report=draft)
    confirm(lab, run, "Filler")
    submit_report(actor=lab.officer, report=draft)
    undecided = lab.api(lab.reviewer).get(f"/api/v1/reports/{draft.pk}/").json()["undecided"]
    assert [(one["text"].split()[0], one["strong"]) for one in undecided] == [("Drug", True), ("Faint", False)]
    assert standing(run)["Faint"].get_absolute_url() in lab.client(lab.reviewer).get(draft.get_absolute_url()).text

    report = approve_report(actor=lab.reviewer, report=draft)
    first, *rest = court.pages_of(lab, report)
    for words in (
        "analyst: Filler (adulterant).",
        "Not evaluated: Drug.",
        "not evaluated: 1.",
        "counted: Plasticiser.",
    ):
        assert words in first
    assert ("Faint" in first, "Faint" in " ".join(rest)) == (False, True)

    members = court.bundle_of(lab, report)
    outcome = court.checked(members)
    assert (outcome.faults, outcome.unchecked) == ([], [])
    assert sum("is in the raw file, with the score" in line for line in outcome.checked) == 5
    entries = json.loads(members["report.json"])["disclosed"]["screening"]["libraries"][str(version.pk)]["entries"]
    assert {entry["name"] for entry in entries.values()} == {"Marker", "Plasticiser", "Drug", "Filler", "Faint"}

    def falsify(disclosed):
        hits = {hit["name"]: hit for hit in disclosed["screening_hits"]}
        hits["Filler"]["score"] -= 0.02
        hits["Faint"]["peaks"] = hits["Filler"]["peaks"]
        hits["Plasticiser"]["removed"] = False
        disclosed["screening_hits"].remove(hits["Drug"])

    faults = court.faults_if(members, "screening", falsify)
    for words in (
        "recomputing gives",
        "no peak with that spectrum",
        "holds it too",
        "also matches Drug",
        "do not name",
    ):
        assert words in faults
    assert "for Filler in sample S1" in court.faults_if(members, "screening", falsify, on_paper=True)

    decide_hit(actor=lab.analyst, hit=standing(run)["Faint"], verdict="rejected", reason="Noise")
    assert basis_changes(report, lab.officer) == []
    confirm(lab, run, "Drug")
    assert basis_changes(report, lab.officer) == ["A later finding is not in it: Drug is confirmed in sample S1."]


def test_a_negative_result_needs_an_analysis_and_decided_hits_and_lapses_with_a_new_run(lab, run, version):
    analyst, sample, bare = lab.api(lab.analyst), run.sample, lab.sample("Bare", case=run.case.reference)

    def conclude(sample):
        return analyst.post("/api/v1/negative-results/", {"sample": sample.pk, "analysis": "screening"}, "json")

    assert "was not analysed" in conclude(bare).text
    assert "Drug matches well" in conclude(sample).text
    decide_hit(actor=lab.analyst, hit=standing(run)["Drug"], verdict="rejected", reason="Not at its time")
    confirm(lab, run, "Filler")
    negative = conclude(sample).json()
    assert (negative["stands"], "Drugs, version 1 (5 spectra" in negative["how"]) == (True, True)
    assert analyst.get(f"/api/v1/sample-contents/{sample.pk}/").json()["summary"].startswith("No drug was found.")

    report = court.report_on(lab, sample, bare)
    first = court.pages_of(lab, report)[0]
    for words in ("No drug was found.", "Looked for: Drugs.", "rejected by an analyst: Drug.", "analysed here: Bare."):
        assert words in first
    class_compound(actor=lab.analyst, name="filler", compound_class="adulterant", schedule="Schedule 5")
    assert standing_negatives(lab.officer, [sample]) == []
    class_compound(actor=lab.analyst, name="Filler", compound_class="adulterant", schedule="")
    assert basis_changes(report, lab.officer) == []

    upload(lab, sample, [(1, 80, 4e5)], version)
    changes = " ".join(basis_changes(report, lab.officer))
    assert f"Negative result {negative['id']} no longer stands" in changes
    assert "awaits an analyst: Plasticiser" in changes
    conclusions = lab.client(lab.officer).get(sample.get_absolute_url()).text.split("data-verdicts>")[1]
    assert conclusions.split()[:2] == ["<li><span><span", 'class="tag">Concluded</span>']
    withdrawn = analyst.post(f"/api/v1/negative-results/{negative['id']}/withdraw/", {"reason": "A new run"}, "json")
    assert withdrawn.json()["withdrawn"]


def test_a_run_that_shows_nothing_at_all_is_negative_only_with_an_analysts_grounds(lab):
    sample = upload(lab, lab.sample("Empty"), [], library(lab, [gcms.entry(5, "Drug")])).sample
    with pytest.raises(ValidationError, match="not even an internal standard"):
        conclude_negative(actor=lab.analyst, sample=sample, analysis="screening")
    conclude_negative(actor=lab.analyst, sample=sample, analysis="screening", reason="The solvent's peaks are there")
    assert contents_of(lab.officer, [sample])[sample.pk].is_negative


def test_the_default_library_passes_over_a_detector_trace(lab, version, reference_data):
    method = create_method(actor=lab.analyst, name="FID", targets=file_of(b"name,rt_s\nA,100\nB,200"), publish=True)
    for file in ("traces/FID1A.ch", "gcms/not-runs/fid.CDF"):
        run = lab.upload(None, (reference_data / file).read_bytes(), role="blank", options={"method": method.pk})
        assert (run.job.state, run.screenings.count(), list(screenable(lab.analyst))) == ("done", 0, [])


def test_another_seizure_as_background_hides_no_drug_and_stays_out_of_the_bundle(lab, version):
    run, other = (
        upload(lab, lab.sample(name), [DRUG, *more], version) for name, more in (("S1", [FILLER]), ("Zo", []))
    )
    start_screening(actor=lab.analyst, run=run, version=version, subtrahend=other)
    lab.work()
    assert standing(run)["Drug"].removed
    with pytest.raises(ValidationError, match="Drug matches well"):
        conclude_negative(actor=lab.analyst, sample=run.sample, analysis="screening")
    hit = standing(run)["Drug"]
    decide_hit(
        actor=lab.analyst, hit=hit, verdict="confirmed", reason="By a standard", entry=hit.runners_up[0]["entry"]
    )
    members = court.bundle_of(lab, court.report_on(lab, run.sample))
    assert not any(other.file.sha256.encode() in data or other.file.sha256 in name for name, data in members.items())
    outcome = court.checked(members)
    assert outcome.faults == []
    assert "a run from outside the report" in " ".join(outcome.attested)


def test_a_draft_offers_samples_results_and_links_and_says_what_was_unticked(lab, run):
    confirm(lab, run, "Drug")
    own = lab.analysed("Own", [9e5, 3e4, 4e5, 6e4, 2e4, 2e5], case=run.case.reference)
    far = lab.analysed("Far", [9e5, 3e4, 4e5, 6e4, 2e4, 2e5])
    client, address = lab.client(lab.officer), f"/reports/new/?case={run.case.pk}"
    page = client.get(address)
    boxes = {box.value: box.ticked for first, others in page.context["ticks"] for box in (first, *others)}
    link, result = f"link:{own.pk}:{far.pk}", f"screening:{run.sample_id}"
    assert (boxes[link], boxes[result], "GC-MS: confirmed Drug" in page.text) == (False, True, True)
    assert len(client.get(f"/reports/new/?seizure={own.seizure_id}").context["ticks"]) == 1
    listed = lab.api(lab.officer).get(f"/api/v1/reports/offers/?seizure={own.seizure_id}").json()["results"]
    assert listed[0]["offers"][-1]["other"] == far.pk

    form = {"rows-TOTAL_FORMS": 0, "rows-INITIAL_FORMS": 0, "shown": list(boxes)}
    assert "at least one sample" in client.post(address, form).text
    client.post(address, form | {"ticked": [value for value in boxes if value != result]})
    report = run.case.reports.get()
    assert (report.comparisons, report.samples) == ([[own.pk, far.pk]], [run.sample_id])
    document = compose(report, lab.officer, brief=True)
    assert "left out “Screening by GC-MS” for S1" in " ".join(document["reservations"])
    assert "Drug" not in repr(document["findings"])
    again = client.get(f"/reports/{report.pk}/edit/").context["ticks"]
    assert [box.value for first, others in again for box in (first, *others) if not box.ticked] == [result]


def test_the_real_mixture_and_the_real_negative_are_reported_and_recomputed(lab, reference_data):
    version = imported(lab, (reference_data / "spectra" / "swgdrug-3.9.msp").read_bytes()).version
    assert set(version.entries.values_list("compound_class", flat=True)) == {"unclassified"}
    runs = {}
    for number, name in ((17, None), (16, "FL22/0210"), (18, "FL22/0049")):
        (data,) = (reference_data / "gcms" / "etizolam" / f"2202230{number}.D").glob("[dD][aA][tT][aA].[mM][sS]")
        runs[name] = upload(lab, name and lab.sample(name, case="Prison"), data.read_bytes(), version, sequence="Day")
    mixture, empty = runs["FL22/0049"], runs["FL22/0210"]
    class_from_table(
        actor=lab.analyst, file=file_of(b"Name;Class;Schedule\nETIZOLAM;Drug;Class C\nbenzocaine;cutting agent;")
    )
    confirm(lab, mixture, "Etizolam", "Benzocaine")
    conclude_negative(actor=lab.analyst, sample=empty.sample, analysis="screening")
    assert contents_of(lab.officer, [mixture.sample])[mixture.sample_id].undecided == ["Flubromazepam", "ADB-BUTINACA"]
    assert list(samples_containing(lab.officer, "class c")) == [mixture.sample]

    report = court.report_on(lab, mixture.sample, empty.sample)
    first = court.pages_of(lab, report)[0]
    for words in (
        "Etizolam (drug, Class C); Benzocaine (adulterant).",
        "Not evaluated: Flubromazepam; ADB-BUTINACA.",
        "FL22/0210 contains No drug was found.",
    ):
        assert words in first
    outcome = court.checked(court.bundle_of(lab, report))
    assert (outcome.faults, outcome.unchecked) == ([], [])
    assert "Flubromazepam at 445.6 s is in the raw file, with the score 0.97" in " ".join(outcome.checked)
