from dataclasses import replace

import pytest
from django.core.exceptions import ValidationError

from chemometrics.extraction import Correction
from chemometrics.tables import write_targets
from profiling.models import Profile
from profiling.selectors.notices import unread
from profiling.services.methods import create_method
from profiling.services.review import correct_profile, review_profile
from testbed.lab import upload
from testbed.samples import TARGETS, A, run_bytes


def correct(lab, profile, correction, compound="Alpha"):
    revised = correct_profile(
        actor=lab.analyst, profile=profile, compound=compound, correction=correction, reason="Why"
    )
    lab.work()
    return revised


def test_a_correction_is_a_new_revision_that_is_scored_again(lab):
    other, sample = lab.analysed("Other", A), lab.analysed("S", A)
    first = sample.profiles.get()
    second = correct(lab, first, Correction("absent"))
    assert [(p.revision, p.state, p.areas[0] > 0) for p in sample.profiles.all()] == [
        (2, "unreviewed", False),
        (1, "superseded", True),
    ]
    (link,) = lab.links(other)
    # Alpha could lie hidden in the peak that was refused, so its absence is no difference.
    assert (link.theirs, link.differing, link.score) == ([second], [], pytest.approx(1, abs=0.002))

    third = correct(lab, second, Correction("limits", start_s=94, end_s=108))
    assert third.areas[0] == pytest.approx(A[0], rel=0.02)
    assert [entry["correction"]["kind"] for entry in third.corrections] == ["absent", "limits"]
    assert lab.linked(other) == {"S"}
    assert "No longer stands" in lab.client(lab.officer).get(f"/profiles/{first.pk}/scores/").text


def test_another_candidate_can_be_picked_on_the_page(lab):
    with_neighbour = [*TARGETS[:-1], replace(TARGETS[0], name="Neighbour", rt_s=110.0), TARGETS[-1]]
    profile = lab.analysed("S", run_bytes([*A, 3e5], targets=with_neighbour)).profiles.get()
    candidates = profile.extracted.compounds[0].candidates
    (neighbour,) = [number for number, found in enumerate(candidates) if abs(found.rt_s - 110) < 2]
    answer = lab.client(lab.analyst).post(
        f"/profiles/{profile.pk}/peaks/0/", {"change": neighbour, "reason": "Shifted"}
    )
    revised = Profile.objects.first()
    assert answer.url == f"/profiles/{revised.pk}/peaks/0/"
    assert revised.areas[0] == pytest.approx(3e5, rel=0.05)


def test_a_rejected_profile_leaves_the_search_and_can_come_back(lab):
    other, sample = lab.analysed("Other", A), lab.analysed("S", A)
    rejected = review_profile(actor=lab.analyst, profile=sample.profiles.get(), verdict="rejected", reason="Leak")
    assert (lab.links(other), unread(lab.officer).count()) == ([], 0)
    assert lab.linked(lab.analysed("Meanwhile", A)) == {"Other"}
    accepted = review_profile(actor=lab.analyst, profile=rejected, verdict="accepted", reason="No leak after all")
    lab.work()
    assert (accepted.revision, accepted.state) == (2, "accepted")
    assert lab.linked(sample) == {"Other", "Meanwhile"}


def test_a_correction_takes_the_newest_revision(lab):
    profile = lab.analysed("S", A).profiles.get()
    correct(lab, Profile.objects.get(), Correction("absent"))
    with pytest.raises(ValidationError, match="meanwhile"):
        correct(lab, profile, Correction("absent"), "Beta")


def test_the_review_plot_has_each_ion_with_baseline_limit_and_fit(lab):
    profile = lab.analysed("S", A).profiles.get()
    traces = lab.client(lab.officer).get(f"/profiles/{profile.pk}/peaks/0/plot/").json()["data"]
    for axis in ("y", "y2"):
        drawn = {trace["name"] for trace in traces if trace["yaxis"] == axis}
        assert drawn >= {"Raw signal", "Baseline", "Detection limit", "Chosen peak"}


def test_one_peak_cannot_be_given_to_two_isomers(lab):
    isomers = [*TARGETS[:-1], replace(TARGETS[0], name="Isomer", rt_s=110.0), TARGETS[-1]]
    table = upload(write_targets(isomers).encode())
    lab.method = create_method(actor=lab.analyst, name="Isomers", targets=table, publish=True)
    profile = lab.analysed("S", run_bytes([*A, 3e5], targets=isomers)).profiles.get()
    candidates = profile.extracted.compounds[0].candidates
    (taken,) = [number for number, found in enumerate(candidates) if abs(found.rt_s - 110) < 2]
    with pytest.raises(ValidationError, match="counted as Isomer"):
        correct(lab, profile, Correction("candidate", taken))
