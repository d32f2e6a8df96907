import math
from dataclasses import asdict, replace

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from casework.selectors.runs import read_spectra
from chemometrics import computation
from chemometrics.extraction import Correction
from chemometrics.superseded import extraction_1
from chemometrics.targets import Qualifier
from profiling.models import Profile
from profiling.queues import describe_profile, unreviewed_profiles
from profiling.selectors.profiles import compound_rows
from profiling.services.review import correct_profile, extract_again, review_profile
from testbed.samples import STANDARD, TARGETS, A, run_bytes, table


def with_wrong_ratio(place, areas=A, standard=STANDARD):
    wrong = replace(TARGETS[place], qualifiers=(Qualifier(TARGETS[place].ions[1], 2.0),))
    return run_bytes(areas, standard, [wrong if target is TARGETS[place] else target for target in TARGETS])


def settle(lab, profile, correction, compound="Alpha"):
    return correct_profile(actor=lab.analyst, profile=profile, compound=compound, correction=correction, reason="Seen")


@pytest.fixture
def released(lab, monkeypatch):
    """A profile with a false zero, as release 0.1.0 stored it."""

    def first_extraction(run, targets, settings, noise):
        return extraction_1.extract(run, targets)

    with monkeypatch.context() as patch:
        patch.setattr("profiling.tasks.extract", first_extraction)
        patch.setattr("profiling.services.profiles.SOFTWARE_VERSION", "0.1.0, extraction 1")
        patch.setattr(extraction_1.Compound, "known_area", property(lambda compound: compound.area), raising=False)
        patch.setattr(extraction_1.Compound, "limit", None, raising=False)
        return lab.analysed("Old", with_wrong_ratio(0, [*A[:-1], 0])).profiles.get()


def test_an_undetermined_peak_is_left_out_flagged_and_first_in_the_queue(lab):
    other = lab.analysed("Other", A)
    lab.analysed("Saturated", run_bytes(A, saturation_level=2e5))
    profile = lab.analysed("S", with_wrong_ratio(0)).profiles.get()
    assert math.isnan(profile.areas[0])
    assert (profile.undetermined, profile.doubtful_zeros, lab.flags(profile.run)) == (("Alpha",), (), {"undetermined"})
    assert unreviewed_profiles(lab.analyst).first() == profile
    assert "S" in lab.linked(other)
    client = lab.client(lab.analyst)
    assert "left out until an analyst settles it" in client.get(profile.get_absolute_url()).text
    page = client.get(f"/profiles/{profile.pk}/peaks/0/").text
    assert all(words in page for words in ("neither confirms", "Qualifier ratios of the peak at", "Use peak 1"))


def test_an_analyst_settles_it_either_way(lab):
    profile = lab.analysed("S", with_wrong_ratio(0)).profiles.get()
    absent = settle(lab, profile, Correction("absent"))
    assert (absent.areas[0], absent.limits[0]) == (0, pytest.approx(A[0], rel=0.1))
    assert (absent.undetermined, lab.flags(absent.run)) == ((), set())
    used = settle(lab, absent, Correction("candidate", 0))
    assert (compound_rows(used)[0].state, used.areas[0]) == ("found", pytest.approx(A[0], rel=0.03))


def test_the_api_gives_each_state_with_the_higher_limit(lab):
    profile = lab.analysed("S", with_wrong_ratio(0, [A[0], 0, 1.5e4, *A[3:]], standard=3e6)).profiles.get()
    answer = lab.api(lab.officer).get(f"/api/v1/profiles/{profile.pk}/").json()
    assert (answer["undetermined"], answer["doubtful_zeros"]) == (["Alpha"], [])
    assert [(each["state"], each["detected"], each["measured"]) for each in answer["compounds"][:4]] == [
        ("undetermined", False, True),
        ("below limit", False, True),
        ("below limit", True, True),
        ("found", True, True),
    ]
    assert 0 < profile.limits[1] < 3e4
    assert answer["compounds"][1]["limit"] == pytest.approx(3e4, rel=0.03)
    assert answer["compounds"][-1]["limit"] == profile.limits[-1]


def test_an_imported_gap_is_not_measured(lab):
    lab.imported(table([["Row", "", *A[1:]]]))
    profile = Profile.objects.get()
    assert (compound_rows(profile)[0].state, profile.undetermined, profile.doubtful_zeros) == ("not measured", (), ())


def test_an_undetermined_standard_is_flagged_and_sets_no_limit(lab):
    profile = lab.analysed("S", with_wrong_ratio(-1)).profiles.get()
    assert lab.flags(profile.run) == {"undetermined", "standard_missing"}
    assert [row.limit for row in compound_rows(profile)] == profile.limits


def test_an_undetermined_peak_in_a_blank_may_be_carry_over(lab):
    blank = lab.upload(None, with_wrong_ratio(0, [5e4, *[0] * 5]), role="blank", sequence="Monday", position=1)
    after = lab.upload(lab.sample("S"), A, sequence="Monday", position=2)
    assert (lab.flags(blank), lab.flags(after)) == ({"undetermined"}, {"carry_over"})
    settle(lab, blank.profiles.get(), Correction("absent"))
    assert lab.flags(after) == set()


def test_reinstating_keeps_the_limits(lab):
    profile = lab.analysed("S", with_wrong_ratio(0)).profiles.get()
    rejected = review_profile(actor=lab.analyst, profile=profile, verdict="rejected", reason="Odd")
    again = review_profile(actor=lab.analyst, profile=rejected, verdict="accepted", reason="Fine")
    assert (again.limits, again.undetermined) == (profile.limits, ("Alpha",))


def test_a_released_profile_shows_its_doubtful_zero(lab, released):
    assert (released.areas[0], released.limits, released.doubtful_zeros) == (0, None, ("Alpha",))
    assert "Doubtful zero" in describe_profile(released).detail
    page = lab.client(lab.analyst).get(released.get_absolute_url()).text
    assert all(words in page for words in ("zeros of this profile are in doubt", "Extract the run again"))
    assert lab.client(lab.officer).get(f"/profiles/{released.pk}/peaks/0/plot/").json()["data"]
    assert settle(lab, released, Correction("absent")).doubtful_zeros == ()


def test_a_released_profile_keeps_its_algorithm_and_recomputes(lab, released):
    revised = settle(lab, released, Correction("limits", start_s=124, end_s=138), "Beta")
    revised = settle(lab, revised, Correction("candidate", 0))
    rejected = review_profile(actor=lab.analyst, profile=revised, verdict="rejected", reason="Odd")
    last = review_profile(actor=lab.analyst, profile=rejected, verdict="accepted", reason="Fine")
    assert (last.versions["extraction"], last.limits) == (1, None)
    settings = asdict(last.version.extraction_settings)
    areas, _ = computation.extracted_again(1, read_spectra(last.run), TARGETS, settings, None, last.corrections)
    assert last.areas == areas.tolist()


def test_a_released_profile_is_extracted_again_as_a_new_revision(lab, released):
    with pytest.raises(PermissionDenied):
        extract_again(actor=lab.officer, profile=released, reason="Doubt")
    answer = lab.client(lab.analyst).post(f"/profiles/{released.pk}/extract-again/", {"reason": "Doubt"})
    new, old = released.run.profiles.all()
    assert (answer.url, new.revision, old.state) == (new.get_absolute_url(), 2, "superseded")
    assert (new.versions["extraction"], new.undetermined, new.doubtful_zeros) == (2, ("Alpha",), ())
    with pytest.raises(ValidationError, match="today's algorithm"):
        extract_again(actor=lab.analyst, profile=new, reason="Again")
    assert lab.api(lab.analyst).post(f"/api/v1/profiles/{old.pk}/reextract/", {"reason": "Again"}).status_code == 400
