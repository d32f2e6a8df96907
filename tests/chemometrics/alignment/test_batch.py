from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from chemometrics.alignment import align, batch_map, batch_tree, compare_batch, difference, shortest_tour
from chemometrics.errors import InputError
from testbed.gcms import matrix


def length(distances, order):
    return distances[order, np.roll(order, 1)].sum()


@pytest.mark.parametrize("count", [2, 3, 4, 6, 8])
def test_the_tour_is_the_shortest_of_all(count):
    rng = np.random.default_rng(count)
    distances = squareform(pdist(rng.normal(size=(count, 3)) + 9 * (np.arange(count) % 2)[:, None]))
    order = shortest_tour(distances)
    assert sorted(order) == list(range(count))
    least = min(length(distances, [0, *rest]) for rest in permutations(range(1, count)))
    assert length(distances, order) == pytest.approx(least)


def test_twenty_runs_on_a_circle_are_visited_around_it():
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 20)
    distances = squareform(pdist(np.c_[np.cos(angles), np.sin(angles)]))
    assert length(distances, shortest_tour(distances)) == pytest.approx(length(distances, np.argsort(angles)))
    assert sorted(shortest_tour(np.zeros((20, 20)))) == list(range(20))


def test_the_map_keeps_distances_that_lie_in_a_plane():
    points = np.random.default_rng(0).normal(size=(7, 2))
    coordinates, share = batch_map(squareform(pdist(points)))
    assert (pdist(coordinates), share) == (pytest.approx(pdist(points)), pytest.approx(1))


def test_a_batch_falls_into_its_two_kinds_though_the_runs_drift():
    def run(seed):
        own = [(10 * (seed % 2) + 4 + n, 40 + 40 * n + seed, 1e5) for n in range(3)]
        return matrix([(n, 20 + 40 * n + seed, 1e5) for n in range(4)] + own, seed)

    runs = [run(seed) for seed in range(6)]
    found = compare_batch(runs)
    leaves, _, heights = batch_tree(found.distances)
    assert {leaf % 2 for leaf in leaves[:3]} in ({0}, {1})
    assert np.max(heights) == pytest.approx(found.distances[::2, 1::2].mean())
    pair = difference(runs[2], runs[3], align(runs[2], runs[3], fractional=False))
    assert (found.component[2, 3], found.quantitative[2, 3]) == pytest.approx(
        (pair.component, pair.quantitative), abs=0.01
    )


@pytest.mark.parametrize("count", [1, 101])
def test_a_batch_outside_its_limits_is_refused_before_any_run_is_read(count):
    with pytest.raises(InputError, match="from 2 to 100 runs"):
        compare_batch([None] * count)
