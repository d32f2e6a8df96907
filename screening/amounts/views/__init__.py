"""Pages for standards, curves and amounts, and their panels."""
