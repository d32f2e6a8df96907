import numpy as np
import pytest

from casework.services.runs import void_run
from testbed.samples import STANDARD, A, B, run_bytes

NOTHING = [0] * 6


def test_a_good_run_has_no_flag(lab):
    assert lab.flags(lab.upload(lab.sample("S"), A)) == set()


@pytest.mark.parametrize(
    ("simulation", "code"),
    [
        ({"standard": 0}, "standard_missing"),
        ({"saturation_level": 2.2e5}, "saturated"),
        ({"start_s": 115}, "not_covered"),
    ],
)
def test_a_fault_is_flagged_wherever_the_profile_is_linked(lab, simulation, code):
    good = lab.analysed("Good", A)
    run = lab.upload(lab.sample("Faulty"), run_bytes(A, **simulation))
    assert code in lab.flags(run)
    (link,) = lab.api(lab.officer).get(f"/api/v1/samples/{good.pk}/links/").json()["results"]
    assert code in [flag["code"] for flag in link["flags"]]
    assert link["linked"]
    client = lab.client(lab.officer)
    for page in ["/", good.get_absolute_url(), "/batches/", f"/samples/{good.pk}/batch/"]:
        assert "⚠" in client.get(page).text, page


def test_a_weak_standard_is_judged_by_the_usual_one(lab):
    for number in range(3):
        lab.analysed(f"Usual {number}", A)
    assert lab.flags(lab.upload(lab.sample("Weak"), run_bytes(A, standard=STANDARD / 10))) == {"standard_weak"}


def test_profiles_with_too_few_compounds_are_not_linked(lab):
    sparse = [5e5, 1e5, 0, 0, 0, 0]
    first, second = lab.analysed("First", sparse), lab.analysed("Second", sparse)
    assert lab.flags(second.runs.get()) == {"too_few_compounds"}
    assert lab.links(first) == []
    assert "too few compounds" in lab.client(lab.officer).get(first.get_absolute_url()).text


def test_blanks_controls_and_references_are_never_links(lab):
    for role in ("blank", "control", "reference"):
        lab.upload(None, A, role=role)
    lab.upload(lab.sample("Its blank"), A, role="blank")
    assert lab.links(lab.analysed("S", A)) == []


@pytest.mark.parametrize("blank_first", [True, False])
def test_carry_over_is_flagged_whichever_run_arrives_first(lab, blank_first):
    def blank():
        return lab.upload(None, [5e4, *NOTHING[1:]], role="blank", sequence="Monday", position=2)

    dirty = blank() if blank_first else None
    before, after = (lab.upload(lab.sample(f"S{place}"), A, sequence="Monday", position=place) for place in (1, 3))
    lab.upload(None, NOTHING, role="blank", sequence="Monday", position=4)
    later = lab.upload(lab.sample("Later"), A, sequence="Monday", position=5)
    dirty = dirty or blank()
    assert [lab.flags(run) for run in (before, after, later)] == [set(), {"carry_over"}, set()]
    assert "dirty_blank" in lab.flags(dirty)
    void_run(actor=lab.officer, run=dirty, reason="Not of this sequence")
    assert lab.flags(after) == set()


def test_a_control_out_of_limits_flags_its_sequence_and_shows_on_the_chart(lab):
    rng = np.random.default_rng(0)
    good = [lab.upload(None, B * rng.normal(1, 0.02, 6), role="control", material="QC") for _ in range(7)]
    sample = lab.upload(lab.sample("S"), A, sequence="Friday")
    bad = lab.upload(None, [B[0], B[1] / 2, *B[2:]], role="control", material="QC", sequence="Friday")
    assert [lab.flags(run) for run in good] == [set()] * 7
    assert (lab.flags(bad), lab.flags(sample)) == ({"out_of_limits"}, {"control_failed"})
    page = lab.client(lab.officer).get(f"/versions/{lab.version.pk}/controls/?material=QC")
    assert (page.context["outside"], page.context["too_wide"]) == ([(bad.profiles.get(), ["Beta"])], [])
    void_run(actor=lab.officer, run=bad, reason="Wrong vial")
    assert lab.flags(sample) == set()


def test_a_chart_says_so_when_a_wrong_vial_among_its_first_runs_makes_the_limits_useless(lab):
    for beta in (1, 0.2, 1.02, 0.98, 1.01, 0.99):
        lab.upload(None, [B[0], B[1] * beta, *B[2:]], role="control", material="QC")
    page = lab.client(lab.officer).get(f"/versions/{lab.version.pk}/controls/?material=QC")
    assert "would miss most faults: Beta." in page.text
