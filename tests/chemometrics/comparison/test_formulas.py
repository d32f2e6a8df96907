"""Each measure against an answer that was worked out another way."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.linalg import eigh
from scipy.spatial.distance import cosine
from scipy.special import gammaln, logit
from sklearn.ensemble import RandomForestClassifier

from chemometrics.comparison import Scorer, features, fourth_roots
from chemometrics.comparison.measures.bayesian import KAPPA, BayesFactor, PredictiveAgreement, hyperparameters
from chemometrics.comparison.measures.correlation import Cosine
from chemometrics.comparison.measures.differences import Differences
from chemometrics.comparison.measures.forest import RatioForest
from chemometrics.comparison.measures.two_level import TwoLevel
from chemometrics.comparison.measures.two_level_kde import KernelDensity, TwoLevelKde, squared_bandwidth
from chemometrics.comparison.training import Training
from chemometrics.targets import Target
from tests.chemometrics.comparison.known import COMPOUNDS, batches

X, Y = np.array([[900.0, 30, 400, 60, 20]]), np.array([[800.0, 45, 380, 90, 12]])
ALPHA, BETA = 5.6, 0.03


def roots(areas):
    return (areas / areas.sum()) ** 0.25


def test_pearson_and_cosine_are_scipys_over_the_compounds_that_both_measured():
    assert Scorer.pearson().compare(X, Y) == pytest.approx(stats.pearsonr(roots(X[0]), roots(Y[0])).statistic)
    assert Cosine().compare(X, Y) == pytest.approx(1 - cosine(roots(X[0]), roots(Y[0])))
    gapped = np.where(np.arange(5) == 2, np.nan, Y)
    shared = [roots(np.delete(areas, 2)) for areas in (X, Y)]
    assert Scorer.pearson().compare(X, gapped) == pytest.approx(stats.pearsonr(*shared).statistic)


def test_pretreatment_applies_the_rule_sums_groups_and_scales_the_stand_in():
    targets = [Target("a", 1, 1, group="g"), Target("b", 2, 2), Target("c", 3, 3, group="g")]
    targets += [Target("d", 4, 4), Target("standard", 5, 5, role="internal standard")]
    areas = np.array([[5, 0.9, 7, np.nan, 100], [5, 0.9, 7, 3, 0]])
    np.testing.assert_array_equal(features(targets, areas, minimum_share=0.01), [[12, 0, np.nan], [12, 0.9, 3]])
    assert fourth_roots(np.array([3e-6, 0, 1e-6])) ** 4 == pytest.approx([0.75, 1e-5, 0.25], rel=1e-4)


def posterior(values):
    values = np.atleast_1d(values)
    count, mean = len(values), values.mean()
    beta = BETA + np.sum((values - mean) ** 2) / 2 + KAPPA * count * mean**2 / (2 * (KAPPA + count))
    return count * mean / (KAPPA + count), KAPPA + count, ALPHA + count / 2, beta


def predictive(value):
    mean, kappa, alpha, beta = posterior(value)
    return stats.t(2 * alpha, mean, np.sqrt(beta * (kappa + 1) / (alpha * kappa)))


def log_marginal(values):
    _, kappa, alpha, beta = posterior(values)
    gammas = gammaln(alpha) - gammaln(ALPHA) + ALPHA * np.log(BETA) - alpha * np.log(beta)
    return gammas + np.log(KAPPA / kappa) / 2 - np.size(values) / 2 * np.log(2 * np.pi)


def test_predictive_agreement_is_the_overlap_by_quadrature():
    grid = np.linspace(-6, 8, 20_001)
    overlaps = [
        integrate.trapezoid(np.minimum(predictive(x).pdf(grid), predictive(y).pdf(grid)), grid)
        for x, y in zip(logit(roots(X[0])), logit(roots(Y[0])), strict=True)
    ]
    assert PredictiveAgreement(ALPHA, BETA, 5, 3).compare(X, Y) == pytest.approx(np.mean(overlaps), rel=1e-3)


def test_the_bayes_factor_is_the_mean_ratio_of_marginal_likelihoods():
    factors = [
        np.exp(log_marginal([x, y]) - log_marginal(x) - log_marginal(y))
        for x, y in zip(logit(roots(X[0])), logit(roots(Y[0])), strict=True)
    ]
    assert BayesFactor(ALPHA, BETA, 5, 3).compare(X, Y) == pytest.approx(np.mean(factors), rel=2e-3)


def test_hyperparameters_come_from_controls_where_there_are_some():
    profiles, sources = batches(30)
    controls = batches(1, seed=1, size=20, within=0.02)[0]
    alpha, beta = hyperparameters([controls])
    assert beta / alpha == pytest.approx(np.var([logit(roots(row)) for row in controls], axis=0, ddof=1).mean())
    assert PredictiveAgreement.fit(Training(profiles, sources, (controls,))).beta == pytest.approx(beta)


def normal_log_lr(model, first, second):
    """From the joint normal density of all replicates, over contrasts of the compounds that all of them measured."""
    logs = [model.scale(side) - model.axes.mean for side in (first, second)]
    shared = np.flatnonzero(~np.isnan(np.vstack(logs)).any(axis=0))
    contrasts = np.diff(np.eye(COMPOUNDS)[shared], axis=0)
    loadings = contrasts @ np.linalg.pinv(model.axes.basis).T
    within, between = loadings @ loadings.T, (loadings * model.axes.between) @ loadings.T

    def density(rows):
        covariance = np.kron(np.eye(len(rows)), within) + np.kron(np.ones((len(rows), len(rows))), between)
        return stats.multivariate_normal(cov=covariance).logpdf((rows[:, shared] @ contrasts[:, shared].T).ravel())

    return density(np.vstack(logs)) - density(logs[0]) - density(logs[1])


@pytest.mark.parametrize(("first", "second"), [([0], [1]), ([0], [3]), ([0, 1], [2]), ([0, 1, 2], [3, 4])])
@pytest.mark.parametrize("gap", [False, True])
def test_the_two_level_ratio_is_that_of_its_normal_model(first, second, gap):
    profiles, sources = batches(150)
    model = TwoLevel.fit(Training(profiles, sources))
    if gap:
        profiles[0, 3] = np.nan
    expected = normal_log_lr(model, profiles[first], profiles[second])
    assert model.compare(profiles[first], profiles[second]) == pytest.approx(expected, abs=1e-6)


def test_the_two_level_model_recovers_the_simulated_variances():
    model = TwoLevel.fit(Training(*batches(500)))
    assert stats.gmean(model.axes.between) == pytest.approx((0.8 / 0.15) ** 2, rel=0.1)


def test_the_kernel_density_ratio_matches_the_reference_values_from_r(reference_data):
    folder = reference_data / "tables" / "two-level-reference"

    def table(name):
        return np.genfromtxt(folder / name, delimiter=",", skip_header=1)

    def by_item(rows):
        return [rows[rows[:, 1] == item, 2:] for item in np.unique(rows[:, 1])]

    between, basis = eigh(table("R_output/T0.csv"), table("R_output/MSwithin.csv"))
    means = np.array([rows.mean(axis=0) for rows in by_item(table("input/train_data.csv"))])
    bandwidth = squared_bandwidth(*means.shape)
    assert bandwidth == pytest.approx(table("R_output/h2.csv"))
    density, reference = KernelDensity(means @ basis, bandwidth * between), table("input/reference_data.csv")[:, 1:]
    found = np.concatenate(
        [
            density.log_lr(trace.mean(axis=0)[None] @ basis, len(trace), reference.mean(axis=0)[None] @ basis, 3)
            for trace in by_item(table("input/trace_data.csv"))
        ]
    ) / np.log(10)
    expected = table("R_output/log10_MLRs.csv")
    # R underflows to minus infinity, which logarithms avoid.
    finite = np.isfinite(expected)
    assert found[finite] == pytest.approx(expected[finite], abs=1e-6)
    assert found[~finite].max() < -300


def test_the_kernel_density_search_scores_are_those_of_the_checked_formula():
    profiles, sources = batches(60)
    model = TwoLevelKde.fit(Training(profiles, sources))
    points = (model.scale(profiles[:6]) - model.axes.mean) @ model.axes.basis
    density = KernelDensity(model.means, squared_bandwidth(*model.means.shape) * model.axes.between)
    rows = model.embed(profiles[:6])
    assert model.score(rows[:1], rows)[0] == pytest.approx(density.log_lr(points[[0] * 6], 1, points, 1), abs=1e-6)


def test_the_forest_votes_as_scikit_learn_does():
    training = Training(*batches(40))
    first, second, same = training.pairs
    a, b = np.triu_indices(COMPOUNDS, 1)

    def ratio_differences(x, y):
        x, y = x**0.25, y**0.25
        return np.abs(x[:, a] / (x[:, a] + x[:, b]) - y[:, a] / (y[:, a] + y[:, b]))

    peer = RandomForestClassifier(20, random_state=0)
    peer.fit(ratio_differences(training.profiles[first], training.profiles[second]), same)
    forest = RatioForest.from_trees(Differences.fit(training, "fourth root", ratios=True), peer.estimators_)
    profiles = batches(100, seed=3)[0]
    rows = forest.embed(profiles)
    expected = peer.predict_proba(ratio_differences(profiles[:1], profiles))[:, 1]
    assert forest.score(rows[:1], rows)[0] == pytest.approx(expected)
