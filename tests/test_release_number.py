"""The release's number is shown with a result. Only its stages' versions decide anything."""

import tomllib
from pathlib import Path

from chemometrics.release import RELEASE, stages_in, stamp
from profiling.services import profiles
from testbed.samples import A


def test_the_code_and_the_package_state_one_number():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == RELEASE


def test_a_stamp_is_read_as_it_was_written_by_any_release():
    assert stamp(screening=1, reading=2) == f"{RELEASE}, screening 1, reading 2"
    assert stages_in("0.1.0, screening 1, reading 2") == {"screening": 1, "reading": 2}
    assert stages_in("0.1.0") == stages_in("") == {}


def test_a_profile_of_an_earlier_number_and_the_same_stages_is_as_good_as_a_new_one(lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(profiles, "SOFTWARE_VERSION", profiles.SOFTWARE_VERSION.replace(RELEASE, "0.1.0"))
        earlier = lab.analysed("Earlier", A)
    later = lab.analysed("Later", A)
    old, new = earlier.profiles.get(), later.profiles.get()
    assert [one.software_version.split(",")[0] for one in (old, new)] == ["0.1.0", RELEASE]
    assert lab.linked(later) == {"Earlier"}
    assert (old.versions, old.can_be_extracted_again) == (new.versions, new.can_be_extracted_again)
