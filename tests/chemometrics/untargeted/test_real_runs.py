import pytest

from benchmarks.peaks_untargeted import mzmine_features, probability_at, shuffled
from chemometrics.hrms import read_hrms
from chemometrics.untargeted import detect


def test_mzmines_features_are_found_and_shuffled_scans_give_few(reference_data):
    run = read_hrms(reference_data / "lchrms/untargeted.mzML")
    features = [feature for feature in detect(run).features if feature.probability > 0.5]
    theirs = mzmine_features(reference_data / "lchrms")
    assert sum(probability_at(features, mz, rt_s) > 0.5 for mz, rt_s, _ in theirs) >= 0.95 * len(theirs) > 100
    assert sum(feature.probability > 0.5 for feature in detect(shuffled(run)).features) < 0.1 * len(features)


@pytest.mark.parametrize(
    ("name", "ions"),
    [
        ("nucleosides-profile.mzML", [(258.1084, 205), (272.0877, 270), (268.104, 220), (252.1091, 242)]),
        ("pesticides-dda.mzML", [(289.1215, 449), (292.1211, 437), (318.013, 432), (304.1131, 447), (382.9727, 461)]),
        ("river.mzXML", [(366.1405, 663)]),
    ],
)
def test_known_compounds_are_among_the_features(reference_data, name, ions):
    features = detect(read_hrms(reference_data / "lchrms" / name)).features
    assert min(probability_at(features, mz, rt_s) for mz, rt_s in ions) > 0.8
