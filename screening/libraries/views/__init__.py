"""The library pages."""
