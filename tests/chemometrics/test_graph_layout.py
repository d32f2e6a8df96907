import numpy as np
from scipy.spatial.distance import pdist, squareform

from chemometrics.graph_layout import spring_layout


def test_joined_nodes_end_nearer_than_others_and_none_overlap():
    edges = np.array([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)])
    distances = squareform(pdist(spring_layout(6, edges)))
    assert distances[edges[:, 0], edges[:, 1]].min() > 0.5
    assert distances[edges[:, 0], edges[:, 1]].max() < distances[:3, 3:].mean()
