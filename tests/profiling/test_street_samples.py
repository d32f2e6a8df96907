"""Weak, cut and doubtful samples, from the import to the report and its bundle."""

import json
import re

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from casework.reporting.document import basis_changes
from casework.services import reports
from chemometrics.comparison.measures.two_level_student import TwoLevelStudent
from chemometrics.validation import validate
from profiling.models import Scoring, Validation
from profiling.selectors.batches import batch_of
from profiling.selectors.exports import profile_table
from profiling.selectors.known import known_samples
from profiling.selectors.links import compare_samples
from profiling.services.calibrations import activate, record_validation
from profiling.services.decisions import decide_link
from profiling.wording import chance_links
from samebatch.bundle.checking import check_bundle
from samebatch.cli import main
from testbed.samples import NAMES, known_batches, run_bytes, table
from tests.court import bundle_of, issue, pages_of, zipped

USUAL = [9e5, 5e4, 4e5, 1e5, 3e4, 2e5]


@pytest.fixture(scope="module")
def study():
    rows = known_batches(60)
    return validate(np.array([row[2:] for row in rows]), [row[1] for row in rows], NAMES, measures=[TwoLevelStudent])


@pytest.fixture
def calibration(lab, study):
    validation = Validation.objects.create(version=lab.version, created_by=lab.analyst)
    record_validation(validation=validation, study=study, profile_ids=(), notes=())
    return validation.calibrations.get()


@pytest.fixture
def scoring(lab, calibration):
    return activate(actor=lab.analyst, version=lab.version, calibration=calibration, reason="Test", threshold_lr=20)


def links_of(lab, name):
    rows = lab.api(lab.officer).get(f"/api/v1/samples/{lab.named(name).pk}/links/").json()["results"]
    return {row["reference"]: row for row in rows}


def page_of(lab, first, second):
    return lab.client(lab.analyst).get(f"/samples/{lab.named(first).pk}/compare/{lab.named(second).pk}/").text


def test_the_site_gives_the_figures_of_the_command_and_words_that_agree(lab, scoring, tmp_path, capsys):
    data = table(
        [
            ["Strong", *USUAL],
            ["Weak", 9e3, "ND", 4e3, 1e3, "ND", 2e3],
            ["Cut", *USUAL[:3], 1e9, *USUAL[4:]],
            ["Other route", "<100", 5e4, "<100", 1e5, 3e4, 2e5],
            ["Hidden", "<2e6", 5e4, "<2e6", 1e5, 3e4, 2e5],
        ]
    )
    lab.imported(data)
    (tmp_path / "table.csv").write_bytes(data)
    (tmp_path / "saved.json").write_text(json.dumps(scoring.scorer.to_dict()))
    main(["compare", str(tmp_path / "table.csv"), "--calibration", str(tmp_path / "saved.json"), "--json"])
    for row in json.loads(capsys.readouterr().out)[:4]:
        for shown in (links_of(lab, "Strong")[row["second"]], links_of(lab, row["second"])["Strong"]):
            assert (shown["finding"], shown["left_out"]) == (row["finding"], row["left_out"])
            assert (shown["log10_lr"], shown["linked"]) == (pytest.approx(row["log10_lr"]), row["finding"] == "linked")
    found = links_of(lab, "Strong")
    assert [found[name]["finding"] for name in ("Weak", "Hidden", "Other route")] == ["linked", "linked", "against"]
    assert "Delta (100,000 in Strong, 1,000,000,000 in Cut) is outside" in page_of(lab, "Strong", "Cut")
    assert "speak against one batch" in page_of(lab, "Strong", "Other route")
    shown = lab.client(lab.officer).get(lab.named("Strong").get_absolute_url()).text
    assert "Compared with 4 profiles to date. Among 4 unrelated profiles, chance alone" in shown
    exported = {row[0]: row[5:11] for row in profile_table(lab.officer, lab.version)[1]}
    assert (exported["Other route"][0], exported["Weak"][1]) == ("<1.000000e+02", "ND")


def test_a_supported_pair_is_no_exclusion_and_an_analyst_may_confirm_it(lab, calibration):
    highest = 10 ** calibration.validation.result["measures"][calibration.measure]["log10_lr_bounds"][1]
    activate(actor=lab.analyst, version=lab.version, calibration=calibration, reason="Strict", threshold_lr=highest)
    lab.imported(table([["One", *USUAL], ["Two", 0, *USUAL[1:]], ["Far", *USUAL[::-1]]]))
    one, two, far = map(lab.named, ("One", "Two", "Far"))
    assert (links_of(lab, "One")["Two"]["finding"], batch_of(lab.officer, one)) == ("supported", None)
    assert "support one batch" in page_of(lab, "One", "Two")
    assert "Confirm the link" in page_of(lab, "One", "Two")
    decide_link(actor=lab.analyst, sample=one, other=two, verdict="confirmed", reason="The peak was lost")
    assert lab.linked(two) == {"One"}
    assert set(batch_of(lab.officer, one)[0].samples) == {one, two}
    with pytest.raises(ValidationError, match="nothing to decide"):
        decide_link(actor=lab.analyst, sample=one, other=far, verdict="confirmed", reason="A hunch")


def test_the_threshold_is_chosen_at_activation_within_what_the_validation_supports(lab, calibration):
    client, url = lab.client(lab.analyst), f"/calibrations/{calibration.pk}/activate/"
    choices = client.get(url).context["choices"]
    assert choices[0].number == "10"
    assert choices[0].most_chance > choices[-1].most_chance > 0
    for wrong in (5, 1e12):
        assert "at least 10" in client.post(url, {"reason": "Why", "threshold_lr": wrong}).text
    recommended = next(choice for choice in choices if not choice.value)
    place = choices.index(recommended)
    assert recommended.most_chance == max(choice.most_chance for choice in choices[place:])
    assert recommended.most_missed == max(choice.most_missed for choice in choices[: place + 1])
    for choice in (choices[0], recommended):
        client.post(url, {"reason": "Why", "threshold_lr": choice.value})
        active = Scoring.objects.get(active=True)
        assert active.scorer.threshold_log10_lr == pytest.approx(choice.log10_lr)
        assert active.error_rates["missed_link_rate"] == choice.missed
    assert "already scored this way" in client.post(url, {"reason": "Again"}).text


def test_a_threshold_that_misses_most_links_is_cautioned_against(lab):
    rows, rng = known_batches(40), np.random.default_rng(0)
    areas = np.array([row[2:] for row in rows]) * rng.lognormal(0, 0.6, (120, 6))
    validation = Validation.objects.create(version=lab.version, created_by=lab.analyst)
    study = validate(areas, [row[1] for row in rows], NAMES, measures=[TwoLevelStudent])
    record_validation(validation=validation, study=study, profile_ids=(), notes=())
    page = lab.client(lab.analyst).get(f"/calibrations/{validation.calibrations.get().pk}/activate/").text
    assert "most true links would be missed" in page


def test_a_report_on_a_weak_and_a_cut_run_names_what_was_left_out_and_is_recomputed(lab, scoring, tmp_path):
    strong = lab.analysed("Strong", USUAL)
    weak = lab.analysed("Weak", run_bytes([9e4, 0, 4e4, 1e4, 3e3, 2e4]))
    cut = lab.analysed("Cut", [*USUAL[:3], 1e8, *USUAL[4:]])
    assert compare_samples(lab.officer, strong, weak)[0].weight.log10_lr > 1
    report = reports.draft_report(actor=lab.officer, case=strong.case, comparisons=[(strong, weak), (strong, cut)])
    reports.submit_report(actor=lab.officer, report=report)
    lab.imported(table([["Meanwhile", *USUAL[::-1]]]))
    reports.approve_report(actor=lab.reviewer, report=report)
    pages = " ".join(pages_of(lab, report))
    assert re.search(r"Delta \([\d,]+ in Strong, [\d,]+ in Cut\) is outside the validated range", pages)
    for words in ("Other profiles searched: 3.", "known to span two seizures", "Too faint to show in one"):
        assert words in pages
    (tmp_path / "bundle.zip").write_bytes(zipped(bundle_of(lab, report)))
    outcome = check_bundle(tmp_path / "bundle.zip")
    assert outcome.holds, outcome.faults
    assert sum("log10 likelihood ratio is" in line for line in outcome.checked) == 2
    lab.imported(table([["Later", *USUAL]]))
    assert basis_changes(report, lab.officer) == []


def test_a_profile_that_gets_no_ratio_says_so_and_shows_its_look_alikes(lab, scoring):
    strange = [1e9, 1, 1e9, 1, 1e9, 1]
    lab.imported(table([["Usual", *USUAL], ["Strange", *strange], ["Strange too", *strange]]))
    (twin,) = links_of(lab, "Strange").values()
    assert (twin["reference"], twin["finding"], twin["linked"]) == ("Strange too", "not comparable", False)
    assert "This sample cannot be compared" in lab.client(lab.officer).get(lab.named("Strange").get_absolute_url()).text
    report = issue(lab, (lab.named("Strange"), lab.named("Strange too")))
    assert "Finding: not comparable" in pages_of(lab, report)[0]


def test_a_notice_says_what_chance_would_give(lab, scoring):
    lab.analysed("Old", USUAL), lab.analysed("New", USUAL)
    for url in ("/", "/notices/"):
        assert "Among 1 unrelated profile" in lab.client(lab.officer).get(url).text


@pytest.mark.parametrize(
    ("rate", "most", "words"),
    [
        (0, 3e-4, "could give up to one such link in 33 searches."),
        (0.001, 0.004, "would give about one such link in 10 searches, and at worst one such link in 2 searches."),
        (0.02, 0.123, "would give about 2 such links, and at worst 12 such links."),
    ],
)
def test_chance_links_are_never_about_none(rate, most, words):
    assert chance_links({"false_link_rate": rate, "intervals": {"false_link_rate": [0, most]}}, 100).endswith(words)


def test_a_seizure_that_an_import_made_up_does_not_count_as_another_seizure(lab):
    rows = [["Bare", "", "one", *USUAL], ["Placed", "Van", "one", *USUAL[::-1]]]
    lab.imported(table(rows, ["sample", "seizure", "source", *NAMES]))
    assert [origin.seizure for origin in known_samples(lab.version).origins] == [None, lab.named("Placed").seizure_id]
