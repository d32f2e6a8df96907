import numpy as np
import pytest

from chemometrics.errors import InputError
from chemometrics.spectra import Index, Spectrum, at_nominal_mass, identify, index, read_library
from chemometrics.spectra.identity import composite

MASSES = np.arange(120)


def random_spectra(count, seed):
    rng = np.random.default_rng(seed)
    dense = rng.gamma(0.5, 100, (count, len(MASSES))) * (rng.random((count, len(MASSES))) < 0.3)
    return dense * (rng.integers(15, 70, (count, 1)) <= MASSES)


def sparse(row):
    return Spectrum(MASSES[row > 0].astype(float), row[row > 0])


def by_the_book(query, entry, low, high):
    """Forward and reverse, from dense vectors."""
    compared = (max(low, min(np.flatnonzero(entry)[0], 50)) <= MASSES) & (high >= MASSES)
    x, y = (MASSES * np.sqrt(row) * compared for row in (query, entry))
    return [(x @ y) ** 2 / (own @ own) / (y @ y) if x @ y else 0 for own in (x, x * (y > 0))]


@pytest.mark.parametrize("mz_range", [None, (45, 100)])
def test_scores_are_the_squared_cosines_across_blocks(mz_range, monkeypatch):
    monkeypatch.setattr(index, "BLOCK_ENTRIES", 16)
    library, queries = random_spectra(50, 0), random_spectra(5, 1)
    searched = Index(map(sparse, library))
    for query in queries:
        scanned = mz_range or (min(np.flatnonzero(query)[0], 50), 119)
        forward, reverse = np.array([by_the_book(query, entry, *scanned) for entry in library]).T
        matches = searched.search(*sparse(query), top=7, mz_range=mz_range)
        best = np.argsort(-(0.7 * forward + 0.3 * reverse))[:7]
        assert [match.entry for match in matches] == best.tolist()
        assert np.allclose([[one.forward, one.reverse] for one in matches], np.c_[forward, reverse][best], atol=1e-6)
        assert searched.search_many(query[None, 10:], 10, top=7, mz_range=scanned) == [matches]
        assert searched.search(*sparse(query), mz_range=mz_range, reverse=True)[0].entry == reverse.argmax()
    masses, intensity = searched.spectrum(37)
    assert np.allclose(np.bincount(masses, intensity, len(MASSES)), library[37] / library[37].max())


def test_peaks_are_summed_at_nominal_mass_in_any_order():
    masses, sums = at_nominal_mass([58.69, 57.7, 58.7, 90.0], [1, 2, 4, 0])
    assert (masses.tolist(), sums.tolist()) == ([58, 59], [3, 4])
    with pytest.raises(InputError, match="intensity"):
        at_nominal_mass([58], [np.nan])


def test_nothing_in_common_gives_no_match():
    searched = Index([Spectrum([60], [1]), Spectrum([], [])])
    assert searched.search([5000], [1]) == searched.search([], []) == identify(Index([]), [60], [1]) == []
    assert searched.search([60], [1], mz_range=(70, 90)) == []
    assert identify(searched, [60], [7])[0].score == pytest.approx(1)


def test_the_composite_match_ignores_mass_bias_and_sees_a_changed_ratio():
    masses, heights = np.array([60, 90, 120, 240]), np.array([1.0, 0.5, 0.4, 0.1])
    assert composite(masses, heights * masses**0.8, masses, heights) == pytest.approx(1, abs=1e-3)
    assert composite(masses, heights * [1, 2, 0.5, 1], masses, heights) < 0.9
    # Equal where they share peaks: the cosine is 60 + 45 in 60 + 45 + 48 + 24, and counts 4 to the ratios' 2.
    assert composite(masses, heights, masses[:2], heights[:2]) == pytest.approx((4 * 105 / 177 + 2) / 6)


def test_other_laboratories_spectra_are_ranked_first(reference_data, swgdrug):
    searched = Index(swgdrug)
    queries = read_library((reference_data / "spectra/massbank-queries.msp").read_bytes())
    found = [swgdrug[identify(searched, query.mz, query.intensity)[0].entry] for query in queries]
    assert sum(hit.inchikey[:14] == query.inchikey[:14] for hit, query in zip(found, queries, strict=True)) >= 320
