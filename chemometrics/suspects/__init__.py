"""Targeted screening of LC-HRMS runs: the probability that each suspect of a list is present."""
