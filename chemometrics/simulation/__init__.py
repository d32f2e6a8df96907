"""Simulated runs and batches with known answers. Nothing here is a measurement."""

from chemometrics.simulation.batches import simulate_areas, simulate_batch
from chemometrics.simulation.runs import simulate_run

__all__ = ["simulate_areas", "simulate_batch", "simulate_run"]
