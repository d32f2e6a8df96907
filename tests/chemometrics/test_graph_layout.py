import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from chemometrics.grouping.graph_layout import spring_layout, stress_layout


def test_joined_nodes_end_nearer_than_others_and_none_overlap():
    edges = np.array([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)])
    distances = squareform(pdist(spring_layout(6, edges)))
    assert distances[edges[:, 0], edges[:, 1]].min() > 0.5
    assert distances[edges[:, 0], edges[:, 1]].max() < distances[:3, 3:].mean()


def test_a_stress_layout_keeps_five_hundred_nodes_apart():
    rng = np.random.default_rng(0)
    edges = np.array([(node, rng.integers(max(node - 30, 0), node)) for node in range(1, 500) if node % 125])
    edges = edges[edges[:, 0] // 125 == edges[:, 1] // 125]
    at = stress_layout(500, edges)
    apart = np.linalg.norm(at[:, None] - at, axis=2) + 9 * np.eye(500)
    assert np.median(apart[tuple(edges.T)]) == pytest.approx(1, abs=0.3)
    assert np.quantile(apart.min(axis=1), 0.05) > 0.25
