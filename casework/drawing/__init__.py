"""Figures and shaded tables, as data for a page to draw."""
