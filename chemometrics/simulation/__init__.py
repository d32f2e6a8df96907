"""Simulated runs and batches with known answers. Nothing here is a measurement, and no analysis imports it.

batches, runs, shapes   impurity profiles, and the GC-MS runs that hold them
centroids               LC-HRMS runs with known peaks
spiking, tiling         compounds added to an LC-HRMS run, and a long run made of a short one
electropherograms       STR runs of a kit that does not exist

GC-MS runs and batches follow section 3.2 of the extraction's thesis. It does not give its fitted distributions, so the
defaults are this project's own. Half of the peaks are exponentially modified Gaussians, which the extraction does not
fit.

The conditions and decoys of `chemometrics.validation` are not here: they are part of how a calibration is made.
"""

from chemometrics.simulation.batches import simulate_areas, simulate_batch
from chemometrics.simulation.runs import simulate_run

__all__ = ["simulate_areas", "simulate_batch", "simulate_run"]
