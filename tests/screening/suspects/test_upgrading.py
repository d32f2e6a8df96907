import pytest

from chemometrics.computation import CURRENT
from screening.suspects.services import screenings


@pytest.mark.parametrize(("stamp", "stands"), [(f"0.1.0, reading {CURRENT['reading']}", True), ("0.1.0", False)])
def test_a_run_is_screened_afresh_for_newer_readers_and_not_for_a_new_number(
    lab, drugs, screened, monkeypatch, stamp, stands
):
    with monkeypatch.context() as patch:
        patch.setattr(screenings, "SOFTWARE_VERSION", stamp)
        run = screened(lab.sample("S1"))
    old = run.suspect_screenings.get()
    assert old.software_version == stamp
    assert (screenings.start_screening(actor=lab.officer, run=run, suspect_list=drugs) == old) is stands
