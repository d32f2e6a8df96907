"""Figures of profiles, peaks, links and validations."""
