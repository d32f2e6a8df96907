import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from chemometrics.signal.egh import egh, egh_area, egh_with_gradient


@given(st.floats(0.2, 5), st.floats(-3, 3))
def test_area_is_the_integral_of_the_published_formula(sigma, skew):
    def published(time):
        denominator = 2 * sigma**2 + skew * sigma * time
        return np.exp(-(time**2) / denominator) if denominator > 0 else 0.0

    expected, _ = quad(published, -100 * sigma, 100 * sigma, points=sigma * np.arange(-8, 9), limit=200)
    assert egh_area(sigma, skew) == pytest.approx(expected, rel=1e-6)
    times = np.linspace(-8, 8, 17) * sigma
    assert egh(times, 0.0, sigma, skew) == pytest.approx([published(time) for time in times], abs=1e-12)


def test_gradient_matches_finite_differences():
    times, shapes = np.linspace(0, 30, 200), np.array([[10, 1.2, 0.8, 0.03], [14, 0.7, -1.5, 0.0]])
    gradient = egh_with_gradient(times, shapes)[1]
    for parameter, step in enumerate(1e-6 * np.eye(4)):
        change = egh_with_gradient(times, shapes + step)[0] - egh_with_gradient(times, shapes - step)[0]
        assert gradient[..., parameter] == pytest.approx(change / 2e-6, abs=1e-6)
