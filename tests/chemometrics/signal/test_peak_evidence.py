import numpy as np
import pytest
from scipy import integrate, stats

from chemometrics.signal.peak_evidence import HEIGHT_RANGE, PeakEvidence


@pytest.mark.parametrize("freedom", [6, 12])
@pytest.mark.parametrize("score", [0.0, 2.5, 7.0, 40.0, 300.0])
def test_the_bayes_factor_is_the_integral_over_heights(freedom, score):
    noise, prior = stats.t(freedom), stats.loguniform(*HEIGHT_RANGE)
    peak = integrate.quad(lambda a: noise.pdf(score - a) * prior.pdf(a), 3, score + 200, points=[max(score, 4)])[0]
    got = PeakEvidence(freedom, 0.01).log_bayes_factor(np.array([score]))[0]
    assert got == pytest.approx(np.log(peak / noise.pdf(score)), abs=0.03)
