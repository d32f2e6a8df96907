"""Spectral libraries as files: a module for each format, and what they share."""
