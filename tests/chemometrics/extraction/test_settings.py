import pytest

from chemometrics.errors import InputError
from chemometrics.extraction import Settings
from tests.chemometrics.extraction.runs import round_trip


@pytest.mark.parametrize(
    "values",
    [
        {"detection_factor": 0},
        {"detection_factor": float("nan")},
        {"detection_factor": "3"},
        {"detection_factor": True},
        {"smoothing_degree": 2.5},
        {"correct_drift": 1},
        {"no_such_setting": 1},
    ],
    ids=str,
)
def test_bad_settings_are_refused(values):
    with pytest.raises(InputError, match=r"must be|Unknown"):
        Settings.from_dict(values)


def test_settings_survive_json():
    settings = Settings(detection_factor=5, correct_drift=False)
    assert round_trip(settings) == settings


def test_ratio_tolerance_is_the_larger_of_the_two():
    assert [Settings().ratio_tolerance(ratio) for ratio in (0.1, 2.0)] == pytest.approx([0.3, 0.6])
