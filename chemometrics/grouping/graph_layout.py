"""Where to draw the nodes of a network."""

import numpy as np

from chemometrics.arrays import Floats, Ints

STEPS = 200
PIVOTS, MAJORISATIONS, SETTLED = 40, 50, 0.01
GAP, WIDTH_TO_HEIGHT = 1.2, 1.7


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


def stress_layout(nodes: int, edges: Ints) -> Floats:
    """Positions of shape (nodes, 2) in which an edge is about 1 long, and distances follow the shortest paths.

    Parts that no edge joins lie side by side in rows, largest first.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components, shortest_path

    joined = coo_array((np.ones(len(edges)), edges.reshape(-1, 2).T.astype(np.int32)), (nodes, nodes)).tocsr()
    count, labels = connected_components(joined, directed=False)
    steps = shortest_path(joined, directed=False, unweighted=True)
    parts = sorted((np.flatnonzero(labels == label) for label in range(count)), key=len, reverse=True)
    # Most small parts have the same few shapes.
    distances = [steps[np.ix_(part, part)] for part in parts]
    laid_out = {key: _least_stress(own) for key, own in {own.tobytes(): own for own in distances}.items()}
    shapes = [laid_out[own.tobytes()] for own in distances]
    sizes = np.array([shape.max(axis=0) + GAP for shape in shapes])
    square = np.sqrt(WIDTH_TO_HEIGHT * sizes.prod(axis=1).sum())
    tried = (_in_rows(sizes, share * square) for share in (0.8, 1.0, 1.2, 1.5))
    corners = min(tried, key=lambda at: ((at + sizes).max(axis=0) / (WIDTH_TO_HEIGHT, 1)).max())
    positions = np.empty((nodes, 2))
    for part, shape, corner in zip(parts, shapes, corners, strict=True):
        positions[part] = (shape + corner) * (1, -1)
    return positions


def _in_rows(sizes: Floats, width: float) -> Floats:
    corners, left, top, tallest = [], 0.0, 0.0, 0.0
    for wide, tall in sizes:
        if left and left + wide > width:
            left, top, tallest = 0.0, top + tallest, 0.0
        corners.append((left, top))
        left, tallest = left + wide, max(tallest, tall)
    return np.array(corners)


def _least_stress(steps: Floats) -> Floats:
    """Majorisation from a start by classical scaling on a few pivots. The long side lies flat, from (0, 0)."""
    count = len(steps)
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    squares = steps[:, np.linspace(0, count - 1, min(count, PIVOTS)).astype(int)] ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    left, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    start = left[:, :2] * np.sqrt(sizes[:2])
    # Nodes with the same neighbours start on one spot, where nothing would part them.
    at = start * steps.max() / np.ptp(start) + np.random.default_rng(0).normal(scale=0.2, size=(count, 2))
    weights = np.divide(1, steps**2, out=np.zeros_like(steps), where=steps > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    pull = (weights * steps).astype(np.float32)
    for _ in range(MAJORISATIONS):
        x, y = at.T.astype(np.float32)
        push = pull / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + np.float32(1e-8))
        at, before = inverse @ (push.sum(axis=1)[:, None] * at - push @ at.astype(np.float32)), at
        if np.abs(at - before).max() < SETTLED:
            break
    at = at @ np.linalg.svd(at - at.mean(axis=0), full_matrices=False)[2].T
    return at - at.min(axis=0)
