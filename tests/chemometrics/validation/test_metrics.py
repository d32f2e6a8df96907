import numpy as np
import pytest
from scipy.stats import norm
from sklearn.metrics import matthews_corrcoef, roc_auc_score

from chemometrics.validation.calibrating import calibrate, elub
from chemometrics.validation.folds import Verdicts
from chemometrics.validation.metrics import Tally


def two_bells(mean, linked, unlinked, width=1.3):
    def bell(count):
        return width * norm.ppf((np.arange(count) + 0.5) / count)

    return np.r_[mean + bell(linked), -mean + bell(unlinked)], np.arange(linked + unlinked) < linked


# The expected figures are those of the Netherlands Forensic Institute's lir 1.3.1, for the same ratios.
@pytest.mark.parametrize(
    ("shape", "bounds", "cllr", "cllr_min"),
    [
        ((1.5, 60, 900), (-1.24, 1.73), 0.4269007881, 0.3894408040),
        ((3.0, 200, 5000), (-2.17, 3.30), 0.0476878105, 0.0331067367),
    ],
)
def test_the_figures_match_lir_and_scikit_learn(shape, bounds, cllr, cllr_min):
    log10_lrs, same = two_bells(*shape)
    assert elub(log10_lrs, same) == pytest.approx(bounds, abs=0.011)
    linked = log10_lrs > 1
    figures = Tally(Verdicts(log10_lrs, log10_lrs, linked), np.zeros(len(same), int), (~same).astype(int)).figures(
        np.ones(2)
    )
    assert figures == pytest.approx(
        {
            "auc": roc_auc_score(same, log10_lrs),
            "mcc": matthews_corrcoef(same, linked),
            "cllr": cllr,
            "cllr_min": cllr_min,
            "false_link_rate": linked[~same].mean(),
            "missed_link_rate": 1 - linked[same].mean(),
        }
    )


def test_calibration_recovers_the_true_ratio_of_two_normal_scores():
    scores, same = two_bells(1.0, 2000, 30_000, width=1.0)
    calibration, _ = calibrate(scores, same, 1000)
    at = np.array([-1.0, 0.0, 1.5])
    assert calibration(at) == pytest.approx(np.log10(norm.pdf(at, 1) / norm.pdf(at, -1)), abs=0.02)
    assert calibration(np.array([-1e9, 1e9])).tolist() == [calibration.low, calibration.high]
