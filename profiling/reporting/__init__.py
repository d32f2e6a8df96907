"""Comparisons of profiles, as a section of a report."""
