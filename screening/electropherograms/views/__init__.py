"""Pages for kits and peak tables."""
