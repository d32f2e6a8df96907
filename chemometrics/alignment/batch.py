"""The runs of a batch compared with one another: distances, the shortest tour, a map and a tree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chemometrics.alignment.linear import align
from chemometrics.alignment.matrix import ScanMatrix, unit_rows
from chemometrics.arrays import Floats
from chemometrics.deferred import scipy
from chemometrics.errors import InputError

MAX_RUNS = 100


@dataclass(frozen=True, eq=False)
class BatchSimilarity:
    """Component and quantitative similarity of every pair of runs; shape (runs, runs)."""

    component: Floats
    quantitative: Floats

    @property
    def distances(self) -> Floats:
        """√(1 - component similarity), which is Euclidean."""
        return np.sqrt(np.maximum(1 - self.component, 0))


def check_size(runs: int) -> None:
    if not 2 <= runs <= MAX_RUNS:
        raise InputError(f"A batch holds from 2 to {MAX_RUNS} runs, not {runs}.")


def compare_batch(runs: Sequence[ScanMatrix]) -> BatchSimilarity:
    """Align each run to the first, then compare all pairs. Each is read once, so `runs` may load them on demand."""
    check_size(len(runs))
    reference = runs[0]
    aligned, shared, lowest = [], np.ones(reference.scans, dtype=bool), 0
    for run in runs:
        try:
            alignment = align(reference, run)
        except InputError as error:
            raise InputError(f"{reference.name} and {run.name}: {error}" if run.name else str(error)) from error
        shared &= alignment.covered
        lowest = max(lowest, run.mz_range[0])
        aligned.append((run.masses, scipy.sparse.csr_array(run.counts[alignment.nearest].astype(np.float32))))
    if not shared.any():
        raise InputError("There is no time that all the runs of the batch cover.")
    masses = np.unique(np.concatenate([own for own, _ in aligned]))
    component, quantitative = np.zeros((2, len(runs), len(runs)))
    for scans in np.array_split(np.flatnonzero(shared), -(-int(shared.sum()) // 64)):
        block = np.zeros((len(runs), len(scans), len(masses)))
        for spectra, (own, counts) in zip(block, aligned, strict=True):
            spectra[:, np.searchsorted(masses, own)] = counts[scans].toarray() * (own >= lowest)
        amounts = block.reshape(len(runs), -1)
        shapes = unit_rows(block.reshape(-1, len(masses))).reshape(len(runs), -1)
        quantitative += amounts @ amounts.T
        component += shapes @ shapes.T
    return BatchSimilarity(_cosines(component), _cosines(quantitative))


def _cosines(products: Floats) -> Floats:
    size = np.maximum(np.sqrt(np.diag(products)), 1e-150)
    cosines = np.clip(products / size / size[:, None], 0, 1)
    np.fill_diagonal(cosines, 1)
    return (cosines + cosines.T) / 2


def shortest_tour(distances: Floats) -> list[int]:
    """The round trip through all runs of least total distance, from run 0. It is exact, by integer programming."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse.csgraph import connected_components, depth_first_order

    count = len(distances)
    if count <= 3:
        return list(range(count))
    first, second = np.triu_indices(count, 1)
    runs = np.arange(count)[:, None]
    rules = [LinearConstraint((first == runs) | (second == runs), 2, 2)]
    costs = distances[first, second] * (1e4 / max(float(distances.max()), 1e-300))
    while True:
        found = milp(costs, constraints=rules, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0})
        used = found.x > 0.5
        graph = scipy.sparse.csr_matrix((np.ones(count), (first[used], second[used])), shape=(count, count))
        loops, loop_of = connected_components(graph, directed=False)
        if loops == 1:
            return depth_first_order(graph, 0, directed=False, return_predecessors=False).tolist()
        # Forbid each separate loop, and solve again.
        for inside in loop_of == np.arange(loops)[:, None]:
            rules.append(LinearConstraint(inside[first] & inside[second], 0, inside.sum() - 1))


def batch_map(distances: Floats) -> tuple[Floats, float]:
    """Classical scaling: coordinates of shape (runs, 2), and the share of the variation that they show."""
    products = -(distances**2) / 2
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(products)
    values = np.maximum(values, 0)
    axes = (vectors * np.sqrt(values))[:, :-3:-1]
    axes *= np.where(axes[np.abs(axes).argmax(axis=0), [0, 1]] < 0, -1, 1)
    return axes, float(values[-2:].sum() / values.sum()) if values.sum() > 1e-20 else 1.0


def batch_tree(distances: Floats) -> tuple[list[int], list[list[float]], list[list[float]]]:
    """An average-linkage dendrogram: the runs in leaf order, and each bracket's places (leaf k at k) and heights."""
    from scipy.cluster.hierarchy import dendrogram, linkage

    tree = dendrogram(linkage(distances[np.triu_indices(len(distances), 1)], "average"), no_plot=True)
    return tree["leaves"], ((np.array(tree["icoord"]) - 5) / 10).tolist(), np.array(tree["dcoord"]).tolist()
