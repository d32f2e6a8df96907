from functools import partial

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from casework.services.instruments import name_instrument
from casework.services.runs import void_run
from casework.trail.verification import verify
from chemometrics.comparison.measures.two_level import TwoLevel
from chemometrics.tables import read_profiles
from profiling.models import Profile
from profiling.selectors.links import compare_samples
from profiling.services import calibrations, drift, exports
from profiling.services.review import review_profile
from testbed.samples import A as WEAK
from tests.chemometrics.comparison.known import with_only
from tests.court import bundle_of, checked, faults_if, issue, pages_of
from tests.drifting import CONTROL, SECOND, known_on_two_instruments

A = np.multiply(WEAK, 3)

NOT_COVERED = "no validation covers comparisons across"


def newest(run):
    return run.profiles.first()


def test_a_second_instrument_is_corrected_by_its_controls_whenever_they_come_and_go(lab):
    def control(sequence, response=1, material="Mix"):
        return lab.upload(None, CONTROL * response, role="control", material=material, sequence=sequence)

    def apart():
        return np.std(np.log(np.divide(newest(here).areas, newest(there).areas))[:-1])

    here = lab.upload(first := lab.sample("Here"), A, sequence="One", instrument="GC-MS 1")
    client, address = lab.client(lab.analyst), f"/versions/{lab.version.pk}/drift/"
    control("One")
    assert "takes 3 controls" in client.post(address, {"material": "Mix", "reason": "Two instruments"}).text
    control("One"), control("One")
    assert (
        "The reference state rests on 3" in client.post(address, {"material": "Mix", "reason": "Two"}, follow=True).text
    )
    there = lab.upload(second := lab.sample("There"), A * SECOND, sequence="Two", instrument="GC-MS 2")
    measured = review_profile(actor=lab.analyst, profile=newest(there), verdict="accepted", reason="Clean peaks")
    control("Two", 1 / SECOND, "Another material")
    assert (newest(here).revision, newest(there), apart() > 0.2) == (2, measured, True)
    assert "Not corrected for drift" in client.get(measured.get_absolute_url()).text
    assert "the other has no controls" in client.get(f"/samples/{first.pk}/compare/{second.pk}/").text

    late = [control("Two", SECOND), control("Two", SECOND)]
    corrected = newest(there)
    assert (corrected.revision, corrected.state, corrected.measured[0]) == (3, "accepted", measured.areas)
    assert corrected.response["factors"] == pytest.approx([*SECOND, 1], rel=0.05)
    assert np.multiply(corrected.limits, corrected.response["factors"]) == pytest.approx(measured.limits)
    assert (apart() < 0.04, lab.linked(first)) == (True, {"There"})
    assert f"{corrected.response['factors'][0]:.3f}" in client.get(corrected.get_absolute_url()).text
    assert (
        NOT_COVERED
        in lab.api(lab.officer).get(f"/api/v1/samples/{first.pk}/links/").json()["results"][0]["not_covered"][0]
    )

    report = issue(lab, (first, second))
    text, members = " ".join(pages_of(lab, report)), bundle_of(lab, report)
    assert all(words in text for words in (NOT_COVERED, "Areas were divided by", "Clean peaks"))
    outcome = checked(members)
    assert (outcome.faults, sum("follows from its controls" in line for line in outcome.checked)) == ([], 2)

    def flatter(disclosed):
        profile = disclosed["profiles"][str(corrected.pk)]
        profile["response"]["factors"][0] *= 1.1
        profile["areas"][0] /= 1.1
        profile["limits"][0] /= 1.1

    assert "Alpha: the report has the factor" in faults_if(members, "comparisons", flatter)

    for run in late:
        void_run(actor=lab.analyst, run=run, reason="Wrong vial")
    lab.work()
    assert (newest(there).revision, newest(there).areas, newest(there).response) == (4, measured.areas, None)
    assert Profile.objects.get(pk=corrected.pk).response == corrected.response
    drift.turn_off(actor=lab.analyst, version=lab.version, reason="One instrument again")
    lab.work()
    assert (newest(here).response, verify().faults) == (None, [])


def test_a_sequence_has_one_instrument_which_can_be_renamed(lab):
    upload = partial(lab.upload, data=b"unread", work=False)
    first = upload(lab.sample("1"), sequence="May")
    second = upload(lab.sample("2"), sequence="May", instrument=" GC-MS  1")
    third = upload(lab.sample("3"), instrument="gcms1")
    first.refresh_from_db()
    assert {run.instrument for run in (first, second, third, upload(lab.sample("4"), sequence="May"))} == {"GC-MS 1"}
    with pytest.raises(ValidationError, match="is of the instrument GC-MS 1"):
        upload(lab.sample("5"), sequence="May", instrument="GC-MS 2")
    with pytest.raises(ValidationError, match="Give a reason"):
        name_instrument(actor=lab.officer, of=first, instrument="GC-MS 2")
    body = {"instrument": "GC-MS 2", "reason": "Mistyped"}
    assert lab.api(lab.officer).post(f"/api/v1/runs/{first.pk}/instrument/", body).json()["instrument"] == "GC-MS 2"
    assert set(first.sequence.runs.values_list("instrument", flat=True)) == {"GC-MS 2"}


def test_a_tables_controls_show_that_correcting_helps_and_then_cover_its_instruments(lab, monkeypatch):
    with_only(monkeypatch, TwoLevel)

    def validated():
        started = calibrations.start_validation(actor=lab.analyst, version=lab.version)
        lab.work()
        started.refresh_from_db()
        return started

    data = known_on_two_instruments()
    assert lab.imported(data).summary["controls"] == 12
    before = validated()
    found = before.result["drift"]
    assert (found["applied"], found["helps"], found["corrected"]["cllr"] < 0.5 * found["uncorrected"]["cllr"]) == (
        False,
        True,
        True,
    )
    assert "It helps" in lab.client(lab.analyst).get(before.get_absolute_url()).text
    pair = lab.named("K0A"), lab.named("K0B")
    assert NOT_COVERED in compare_samples(lab.analyst, *pair)[0].not_covered[0]

    assert (
        lab.api(lab.analyst)
        .post(f"/api/v1/versions/{lab.version.pk}/correct-drift/", {"reason": "It helps"})
        .status_code
        == 201
    )
    lab.work()
    after = validated()
    assert after.result["measures"]["two_level"]["cllr"] == pytest.approx(found["corrected"]["cllr"])
    calibrations.activate(actor=lab.analyst, version=lab.version, calibration=after.calibrations.get(), reason="Best")
    lab.work()
    assert compare_samples(lab.analyst, *pair)[0].not_covered == []
    report = issue(lab, pair, author=lab.analyst)
    assert "24 same-batch pairs across them" in " ".join(pages_of(lab, report))
    assert checked(bundle_of(lab, report)).faults == []

    assert lab.imported(data).summary["new_profiles"] == 0
    exported = read_profiles("".join(exports.export_profiles(actor=lab.analyst, version=lab.version)).encode())
    assert (len(exported.controls.rows), exported.areas[0, :6].tolist()) == (12, read_profiles(data).areas[0].tolist())
