"""Filters for the pages of links."""
