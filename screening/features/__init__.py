"""Untargeted detection."""
