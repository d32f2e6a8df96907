from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from chemometrics.quantitation import Settings, calibrate, measure
from chemometrics.quantitation.regression import WEIGHTINGS, curvature_p, fit
from tests.chemometrics.quantitation.injections import LEVELS, calibrants, injection

X = np.array(LEVELS)
NOISE = np.array([0.4, -1.1, 0.9, -0.3, 1.2, -1.0, 0.3])
STRAIGHT = X / 250 + 0.004 * NOISE
BENT = STRAIGHT + 0.3 * (X / 250) ** 2


def textbook(found):
    return np.hypot(*(part.relative for part in found.parts[:2])) * found.value


def test_a_straight_line_gives_the_textbook_inverse_prediction():
    line, n = stats.linregress(X, STRAIGHT), len(X)
    s = np.sqrt(((STRAIGHT - line.intercept - line.slope * X) ** 2).sum() / (n - 2))
    spread = 1 + 1 / n + (0.3 - STRAIGHT.mean()) ** 2 / (line.slope**2 * ((X - X.mean()) ** 2).sum())
    found = measure(calibrate(calibrants(STRAIGHT), "u", Settings("linear", "none")), injection(0.3)).concentration
    assert found.value == pytest.approx((0.3 - line.intercept) / line.slope)
    assert textbook(found) == pytest.approx(s / line.slope * np.sqrt(spread))
    assert found.factor == pytest.approx(2.571, abs=1e-3)
    assert found.expanded >= 2.57 * textbook(found)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_a_weighted_quadratic_agrees_with_numerical_propagation(weighting, size):
    sd = X ** (WEIGHTINGS[weighting] / 2)

    def inverse(responses):
        terms = np.polyfit(X, responses[:-1], 2, w=1 / sd)
        return optimize.brentq(lambda x: np.polyval(terms, x) - responses[-1], 1, 300, xtol=1e-13)

    given, terms = np.append(BENT, 0.5), np.polyfit(X, BENT, 2, w=1 / sd)
    s = np.sqrt((((BENT - np.polyval(terms, X)) / sd) ** 2).sum() / 4)
    deviations = s * np.append(X, inverse(given)) ** (WEIGHTINGS[weighting] / 2)
    expected = np.linalg.norm(optimize.approx_fprime(given, inverse, 1e-7) * deviations)
    curve = calibrate(calibrants(BENT, X * size), "u", Settings("quadratic", weighting))
    found = measure(curve, injection(0.5)).concentration
    assert (found.value / size, textbook(found) / size) == pytest.approx((inverse(given), expected), rel=1e-4)


def test_the_test_for_a_bend_is_the_f_test():
    line, parabola = (np.polyfit(X, STRAIGHT + 0.03 * (X / 250) ** 2, degree, full=True)[1][0] for degree in (1, 2))
    found = curvature_p(fit(X, STRAIGHT + 0.03 * (X / 250) ** 2, "quadratic", "none"))
    assert found == pytest.approx(stats.f.sf((line - parabola) / (parabola / 4), 1, 4))


def test_the_proposal_follows_the_residuals():
    wide = np.geomspace(1, 1000, 7)
    cases = {
        ("linear", "none"): calibrants(STRAIGHT),
        ("quadratic", "none"): calibrants(BENT),
        ("linear", "1/x2"): calibrants(wide * (1 + 0.03 * NOISE), wide),
    }
    for expected, given in cases.items():
        curve = calibrate(given, "u")
        assert (curve.fit.model, curve.fit.weighting, curve.fault) == (*expected, "")
    exact = calibrate(calibrants(X / 250), "u")
    assert exact.fit.model == "linear"
    assert str(measure(exact, injection(0.5)).concentration) == "125.000 ± 0.001"


@pytest.mark.parametrize(("power", "sd"), [(0, 0.006), (2, 0.03)])
def test_intervals_cover_the_truth_although_the_curve_is_chosen_from_the_same_calibrants(power, sd):
    rng, truths, covered = np.random.default_rng(power), (40, 125, 220), []

    def respond(x):
        return x / 250 * (1 + 0.05 * x / 250) + rng.normal(size=np.shape(x)) * sd * (x / 250) ** (power / 2)

    for _ in range(250):
        curve = calibrate(calibrants(respond(X)), "u")
        found = [measure(curve, injection(float(respond(truth)))).concentration for truth in truths]
        covered.append(
            [one.low <= truth <= one.high if one else np.nan for one, truth in zip(found, truths, strict=True)]
        )
    assert np.isnan(covered).mean() < 0.02
    assert np.nanmean(covered, axis=0).min() > 0.915
    assert 0.94 < np.nanmean(covered) < 0.99


def test_range_and_limits():
    curve = calibrate(calibrants(X / 250, limit=6000), "u")
    assert (curve.lod, curve.loq, curve.top) == pytest.approx((1.5, 25, 250))
    assert calibrate(calibrants(X / 250, limit=60_000), "u").loq == pytest.approx(50)
    adsorbed = calibrate(calibrants((X - 15) / 250, limit=6000), "u")
    assert adsorbed.lod == pytest.approx(16.5)

    low = calibrate(calibrants([0.17, *(X[1:] / 250)]), "u", Settings("linear", "none"))
    assert (low.loq, low.reservations) == (50, ("Calibrants more than 15 % off the curve: cal 25.",))
    assert measure(low, injection(0.18)).outcome == "below range"

    given = calibrants(STRAIGHT)
    given[-1] = injection(0.8, 250.0, saturated=True)
    given[2] = replace(given[2], excluded="Spilt")
    shortened = calibrate([*given, injection(0.0, 0.0)], "u")
    assert (shortened.top, shortened.fit.freedom) == (200, 3)
    assert [point.nominal for point in shortened.points if point.left_out] == [0, 75, 250]


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        (calibrants([0.1, 0.1, 0.2, 0.2], [1, 1, 2, 2]), "at 3 concentrations, and has 2"),
        (calibrants(STRAIGHT[::-1]), "does not rise"),
        (calibrants([0.5] * 7), "calibrants"),
        (calibrants(STRAIGHT[[0, 5, 2, 3, 4, 1, 6]]), "Too many calibrants"),
        (calibrants(STRAIGHT, limit=5e5), "too near the noise"),
        ([], "and has 0"),
    ],
)
def test_faulty_calibrants_give_no_figure(given, fault):
    amount = measure(calibrate(given, "u"), injection(0.5))
    assert (amount.outcome, amount.concentration) == ("no curve", None)
    assert fault in amount.reason
