"""Electropherograms."""
