"""Every write to kits and peak tables."""
