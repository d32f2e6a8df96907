"""Where to draw the nodes of a network."""

import numpy as np

from chemometrics.arrays import Floats, Ints

STEPS = 200


def spring_layout(nodes: int, edges: Ints) -> Floats:
    """Positions of shape (nodes, 2), the same every time: nodes repel, edges pull, and all lean to the centre."""
    joined = np.zeros((nodes, nodes))
    joined[edges[:, 0], edges[:, 1]] = joined[edges[:, 1], edges[:, 0]] = 1
    positions = np.random.default_rng(0).normal(scale=np.sqrt(nodes), size=(nodes, 2))
    for longest_step in np.linspace(np.sqrt(nodes) / 3, 0.01, STEPS):
        apart = positions[:, None] - positions[None]
        distance = np.maximum(np.linalg.norm(apart, axis=2), 0.01)
        force = np.einsum("ijk,ij->ik", apart, 1 / distance**2 - joined * distance / 2) - 0.5 * positions
        size = np.maximum(np.linalg.norm(force, axis=1, keepdims=True), 1e-9)
        positions += force / size * np.minimum(size / 4, longest_step)
    return positions
