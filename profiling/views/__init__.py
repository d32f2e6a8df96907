"""Pages. A view reads through selectors and writes through services."""
