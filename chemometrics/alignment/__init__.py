"""Whole runs against one another: alignment by spectra, scaled subtraction, similarity, and batches."""

from chemometrics.alignment.batch import BatchSimilarity, batch_map, batch_tree, compare_batch, shortest_tour
from chemometrics.alignment.linear import Alignment, align
from chemometrics.alignment.matrix import OnDemand, ScanMatrix
from chemometrics.alignment.similarity import Difference, correlation_image, difference
from chemometrics.alignment.subtraction import SCALINGS, Subtraction, subtract

__all__ = [
    "SCALINGS",
    "Alignment",
    "BatchSimilarity",
    "Difference",
    "OnDemand",
    "ScanMatrix",
    "Subtraction",
    "align",
    "batch_map",
    "batch_tree",
    "compare_batch",
    "correlation_image",
    "difference",
    "shortest_tour",
    "subtract",
]
