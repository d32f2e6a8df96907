"""Ceilings rule rows out for certain: the hits are those of scoring every pair."""

from dataclasses import replace

import numpy as np
import pytest

from chemometrics.comparison import Scorer, sifting
from chemometrics.comparison.measures.casework import Casework
from chemometrics.comparison.measures.correlation import Pearson
from chemometrics.comparison.measures.fusion import Fusion
from chemometrics.comparison.measures.stable_ratios import StableRatios
from chemometrics.comparison.measures.two_level_student import TwoLevelStudent
from chemometrics.comparison.reference import Reference
from chemometrics.comparison.search import search
from chemometrics.comparison.sieves import sieve_for
from chemometrics.comparison.sifting import product_is_quicker
from chemometrics.comparison.sketches import bare, sketch_width
from chemometrics.comparison.training import Training
from chemometrics.comparison.weighing import Weighing
from chemometrics.tables import read_profiles

KINDS = ("unvalidated", "pearson", "student", "stable", "fusion")


def simulated(count, compounds, seed):
    """Batches of three, in which the compounds rise and fall together, and some scatter far more than others."""
    rng, common = np.random.default_rng(seed), np.random.default_rng(compounds)
    mixing = np.eye(compounds) + common.normal(0, 0.7 / np.sqrt(compounds), (compounds, compounds))
    sources = np.arange(count) // 3
    levels = np.linspace(7, 12, compounds) + 0.7 * rng.normal(size=(count, compounds))[sources] @ mixing
    return np.exp(levels + common.uniform(0.02, 0.3, compounds) * (rng.normal(size=levels.shape) @ mixing)), sources


def spoilt(areas, seed=0):
    """Weak, with gaps, with an interferent, rounded to a digit, empty, level, and repeated."""
    rng, areas = np.random.default_rng(seed), np.array(areas)
    kind, (count, compounds) = rng.integers(0, 9, (len(areas), 1)), areas.shape
    areas[(kind == 0) & (np.argsort(np.argsort(areas)) < rng.integers(1, compounds, (count, 1)))] = 0
    areas[(kind == 1) & (rng.random(areas.shape) < rng.random((count, 1)))] = np.nan
    areas[(kind == 2) & (rng.random(areas.shape) < 0.1)] *= 300
    step = np.nanmedian(areas) / 3
    areas = np.where(kind == 3, step * np.ceil(areas / step), areas)
    areas[5], areas[6], areas[7], areas[40:60] = np.nan, 0, 1000, areas[8]
    return areas


def scorer_of(kind, areas, sources, low=-2.0):
    """Pairs that share fewer compounds have a higher lower bound, so that many stand almost level at it."""
    if kind == "unvalidated":
        return Scorer.pearson()
    training = Training(areas, sources)
    reference = Reference.fit(training)
    kept = replace(training, profiles=reference.read(areas)[0])
    members = TwoLevelStudent.fit(kept), StableRatios.fit(kept)
    inner = dict(zip(KINDS[1:], (Pearson(), *members, Fusion(members, np.array([0.3, 3.5]), -4.0)), strict=True))[kind]
    slope, intercept = {"pearson": (2.7, -8), "student": (0.25, -3), "stable": (3, -1), "fusion": (0.4, 0.2)}[kind]
    counts = np.array([max(areas.shape[1] // 3, 4), areas.shape[1]], float)
    ends = [(1.5 * slope, slope), (intercept + 1, intercept), (low, -3), (3, 4)]
    measure = Casework(inner, reference, Weighing(counts, *np.array(ends, float), 0.5))
    return Scorer(measure, float(measure.score_at(np.array(0.0 if areas.shape[1] > 7 else -2.2))))


def assert_exact(scorer, queries, rows, **limits):
    limits = {"nearest": 20, "cap": 30, "exclude": None} | limits
    plain = search(scorer.measure, queries, rows, threshold=scorer.threshold, **limits)
    found = scorer.search(queries, rows, **limits)
    for query, ours, theirs in zip(queries, found, plain, strict=True):
        assert (ours.searched, ours.over_threshold) == (theirs.searched, theirs.over_threshold)
        np.testing.assert_allclose(ours.scores, theirs.scores, rtol=1e-11, atol=1e-11)
        np.testing.assert_array_equal(ours.linked, theirs.linked)
        # Rows may change places only where a product's last digit decides between equals.
        moved = ours.indices != theirs.indices
        again = scorer.measure.score(query[None], rows[ours.indices[moved]])[0]
        np.testing.assert_allclose(again, theirs.scores[moved], rtol=1e-11, atol=1e-11)
        assert len(set(ours.indices)) == len(ours.indices)
    return found


def assert_never_under(scorer, queries, rows):
    sieve, inner = sieve_for(scorer.measure, bare(rows).shape[1]), getattr(scorer.measure, "inner", scorer.measure)
    scan, told = sieve.ceiling.scan(rows[:, -sketch_width(rows) : -1]), 0
    for query in bare(queries):
        ceilings, counts = np.zeros(len(rows), np.float32), np.full(len(rows), 255, np.uint8)
        scan(sieve.inner(query), ceilings, counts, None)
        sure = counts >= sieve.fewest
        assert (inner.score(sieve.inner(query[None]), sieve.inner(bare(rows)))[0] <= ceilings)[sure].all()
        told += sure.sum()
    assert told > len(queries) * len(rows) / 10


@pytest.fixture(autouse=True)
def sift_any_number(monkeypatch):
    monkeypatch.setattr(sifting, "FEWEST_ROWS", 1)
    monkeypatch.setattr(sifting, "product_is_quicker", lambda *given: False)


@pytest.mark.parametrize("compounds", [7, 26, 60])
@pytest.mark.parametrize("kind", KINDS)
def test_hits_are_those_of_scoring_every_pair(kind, compounds):
    known, sources = simulated(240, compounds, 1)
    known[::7, 0] = known[:30, 1] = 0
    scorer = scorer_of(kind, known, sources)
    rows = scorer.embed(spoilt(simulated(900, compounds, 2)[0]))
    assert_never_under(scorer, rows[:24], rows)
    found = assert_exact(scorer, rows[:24], rows, exclude=[np.array([n, n, 44, 10**6]) for n in range(24)])
    assert sum(hits.over_threshold for hits in found) > 0
    assert found[5].searched == 0
    assert_exact(scorer, rows[:30], rows, nearest=0, cap=3, exclude=[np.array([n]) for n in range(30)])
    assert_exact(scorer, rows[8:12], rows[:70], nearest=500, cap=0)


@pytest.mark.parametrize("table", ["oil-with-volatiles.csv", "more/cannabis-products.csv", "glass.csv"])
def test_and_so_they_are_on_real_tables(reference_data, table):
    given = read_profiles((reference_data / "tables" / table).read_bytes(), require_sample=False)
    areas, sources = np.asarray(given.areas)[:900], np.unique(given.sources[:900], return_inverse=True)[1]
    for kind in ("unvalidated", "pearson", "fusion"):
        scorer = scorer_of(kind, areas[sources % 2 == 0], sources[sources % 2 == 0])
        rows = scorer.embed(np.vstack([areas, spoilt(areas)]))
        assert_never_under(scorer, rows[:: len(rows) // 12], rows)
        assert_exact(scorer, rows[:: len(rows) // 12], rows)


@pytest.mark.parametrize("kind", KINDS)
def test_most_rows_are_never_scored(kind, monkeypatch):
    scorer, scored = scorer_of(kind, *simulated(240, 26, 1), low=-3.0), []
    rows = scorer.embed(simulated(9000, 26, 3)[0])
    plain = sifting.Sifting._score
    monkeypatch.setattr(sifting.Sifting, "_score", lambda *given: scored.append(len(given[-1])) or plain(*given))
    scorer.search(rows[:10], rows, nearest=5, cap=10)
    assert 50 <= sum(scored) < 10 * len(rows) / 5


def test_rows_may_be_copied_reordered_and_stripped():
    scorer = scorer_of("fusion", *simulated(240, 26, 1))
    areas = spoilt(simulated(300, 26, 2)[0])
    rows = scorer.embed(areas)
    for kept in (np.ascontiguousarray(rows), rows[::-2], rows[17:200], rows[:1], scorer.measure.embed(areas)):
        assert_exact(scorer, scorer.measure.embed(areas[:3]), kept)
    assert scorer.embed(areas[:0]).shape == (0, rows.shape[1])


@pytest.mark.parametrize("kind", KINDS)
def test_only_many_complete_correlations_are_left_to_the_matrix_product(kind):
    areas, sources = simulated(240, 26, 1)
    scorer = scorer_of(kind, areas, sources)
    whole, weak = (np.tile(scorer.embed(given), (50, 1)) for given in (areas, spoilt(areas)))
    sieve = sieve_for(scorer.measure, bare(whole).shape[1])
    assert product_is_quicker(sieve, whole[:20], whole) == (kind in ("unvalidated", "pearson"))
    assert not product_is_quicker(sieve, whole[:1], whole)
    assert not product_is_quicker(sieve, whole[:20], weak)
