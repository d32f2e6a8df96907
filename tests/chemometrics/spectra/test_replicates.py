import csv

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from chemometrics.errors import InputError
from chemometrics.spectra import Entry, Spectrum
from chemometrics.spectra.replicates import (
    SCORES,
    ReplicateSet,
    compare_isomers,
    differences,
    evaluate,
    figures_of,
    group_replicates,
    rank,
    score,
)
from chemometrics.spectra.replicates.consensus import discrete_hdc
from chemometrics.spectra.replicates.p_values import kolmogorov_smirnov, welch

MASSES = np.arange(50.0, 70.0)
PHENTERMINE, METHAMPHETAMINE = "Isomers/09", "Isomers/13"
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:chemometrics")


def spectra(matrix):
    return [Spectrum(MASSES[row > 0], row[row > 0]) for row in matrix]


def drawn(count, seed, absent=0):
    """With many ties at zero, and one mass that none of them has."""
    rng = np.random.default_rng(seed)
    matrix = rng.gamma(2, 1, (count, len(MASSES))) * (rng.random((count, len(MASSES))) < np.linspace(0.2, 2, 20))
    matrix[:, absent] = 0
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


@pytest.mark.parametrize(("n", "m"), [(10, 10), (4, 6), (2, 7), (1, 5), (5, 1), (23, 31)])
def test_p_values_and_their_combinations_are_scipys(n, m):
    x, y = drawn(n, 1, absent=3), drawn(m, 2, absent=12)
    first, second = ReplicateSet(spectra(x)), ReplicateSet(spectra(y))
    held = x.any(axis=0) | y.any(axis=0)
    x, y = x[:, held], y[:, held]
    expected = {
        "ks": stats.ks_2samp(x, y, method="exact").pvalue,
        "t": stats.ttest_ind(x, y, equal_var=1 in (n, m)).pvalue,
    }
    assert kolmogorov_smirnov(first, second) == pytest.approx(expected["ks"], rel=1e-9)
    assert welch(first, second) == pytest.approx(expected["t"], rel=1e-9)
    for test, p in expected.items():
        for name, combine in {"harmonic": stats.hmean, "mean": np.mean, "min": min, "max": max}.items():
            assert score(first, second, f"{test}-{name}") == pytest.approx(combine(p), rel=1e-9)
    u, v = x.mean(axis=0), y.mean(axis=0)
    assert score(first, second, "cosine") == pytest.approx(u @ v / np.linalg.norm(u) / np.linalg.norm(v))


def test_sets_without_variance_are_equal_or_wholly_apart():
    same, scaled, other = (
        ReplicateSet([Spectrum(np.array([50.0, 60.0]), scale * np.array(heights)) for scale in scales * 5])
        for heights, scales in (([1.0, 0.7], [1, 1]), ([1.0, 0.7], [3, 0.1]), ([0.7, 1.0], [1, 1]))
    )
    assert [score(same, scaled, name) for name in SCORES] == pytest.approx([1] * 11)
    assert (score(same, other, "ks-harmonic"), score(same, other, "t-harmonic")) == (pytest.approx(2 / 184756), 0)
    single = ReplicateSet(same.spectra[:1])
    assert (score(single, single, "hdc"), score(single, single, "dhdc")) == pytest.approx((1, 1))
    with pytest.raises(InputError, match="at least two replicate"):
        score(single, single, "t-mean")


def test_dhdc_weighs_each_mass_by_the_cosine_of_two_densities():
    f, g = stats.norm(0.5, 0.03), stats.norm(0.54, 0.05)
    fg, ff, gg = (quad(lambda x, a=a, b=b: a.pdf(x) * b.pdf(x), 0, 1)[0] for a, b in ((f, g), (f, f), (g, g)))
    assert discrete_hdc(np.array([[0.5], [0.0299]]), np.array([[0.54], [0.0499]])) == pytest.approx(
        fg / (ff * gg) ** 0.5
    )


def test_hdc_and_dhdc_match_the_reference(reference_data, replicates):
    def in_its_bins(some):
        """Bins of 0.1, in which the last peak wins."""
        matrix = np.zeros((len(some), 9000))
        for row, (mz, intensity) in zip(matrix, some, strict=True):
            row[np.rint(10 * mz).astype(int)] = intensity / intensity.max()
        return np.array([matrix.mean(axis=0), matrix.std(axis=0, ddof=1)])

    rows = list(csv.DictReader((reference_data / "spectra/replicates/hdc-reference.csv").read_text().splitlines()))
    assert {(row["a_replicates"], row["b_replicates"]) for row in rows} == {("1-5", "6-10")}
    for row in rows:
        a, b = replicates[row["a"]][:5], replicates[row["b"]][5:]
        assert score(ReplicateSet(a), ReplicateSet(b), "hdc") == pytest.approx(float(row["hdc_2d"]), abs=1e-6)
        assert discrete_hdc(in_its_bins(a), in_its_bins(b)) == pytest.approx(float(row["dhdc_1d"]), abs=1e-12)
        assert score(ReplicateSet(a), ReplicateSet(b), "dhdc") == pytest.approx(float(row["dhdc_1d"]), abs=0.03)


def test_harmonic_ks_ranks_real_replicates_and_separates_two_isomers(replicates):
    library = [ReplicateSet(own[:6]) for own in replicates.values()]
    firsts = [rank(ReplicateSet(own[6:]), library, top=1)[0][0] for own in replicates.values()]
    assert sum(first == place for place, first in enumerate(firsts)) >= 99

    isomers = [replicates[PHENTERMINE], replicates[METHAMPHETAMINE]]
    figures = evaluate(isomers, scores=["ks-harmonic"], trials=10)["ks-harmonic"]
    assert (figures.library_match_accuracy, figures.classification_accuracy) == (1, 1)
    assert figures.separation > 0.1
    compared = compare_isomers(isomers[1][6:], [own[:6] for own in isomers])
    assert [(one.place, len(one.from_sample.telling) > 0) for one in compared.candidates] == [(1, False), (0, True)]
    assert 134 in compared.between_best_two.masses[compared.between_best_two.telling[:5]]


def test_the_figures_of_a_small_matrix_worked_by_hand():
    figures = figures_of(np.array([[0.9, 0.1, 0.2], [0.6, 0.5, 0.1], [0.3, 0.7, 0.7]]))
    assert figures.library_match_accuracy == pytest.approx((1 + 0 + 0.5) / 3)
    assert (figures.classification_accuracy, figures.threshold) == pytest.approx((7 / 9, 0.4))
    assert figures.separation == pytest.approx(0.5 - 0.7)
    with pytest.raises(InputError, match="at least 10 replicate"):
        evaluate([spectra(drawn(9, 0))] * 2)


def test_only_the_changed_mass_tells_sets_apart_and_chance_seldom_does():
    rng = np.random.default_rng(0)
    heights = np.append(np.full(19, 5.0), 1000)

    def measured(true):
        return ReplicateSet(spectra(true * rng.normal(1, 0.02, (6, 20))))

    found = differences(measured(heights), measured(heights * np.where(MASSES == 57, 1.3, 1)))
    assert found.masses[found.telling].tolist() == [57]
    assert sum(len(differences(measured(heights), measured(heights)).telling) > 0 for _ in range(200)) <= 16


def test_masses_that_one_side_did_not_scan_tell_nothing():
    ours = spectra(drawn(5, 0))
    wider = [Spectrum(np.append(30, mz), np.append(0.5, intensity)) for mz, intensity in ours]
    assert compare_isomers(ours, [wider]).candidates[0].scores["cosine"] == pytest.approx(1)


def test_records_that_share_a_name_become_one_entry():
    def record(name, heights, **details):
        return Entry(name, np.array([50.0, 60.0]), np.array(heights), **details)

    records = [record("A b", [1.0, 0]), record("C", [1.0, 1]), record("a  B", [0, 50.0], rt_s=7.0)]
    joined, alone = group_replicates(records)
    assert (joined.name, joined.rt_s, joined.intensity.tolist(), len(joined.spectra)) == ("A b", 7, [999, 999], 2)
    assert alone is records[1]
    assert [entry.name for entry in group_replicates(records, {"a b": 2, "c": 1})] == ["C", "A b"]
