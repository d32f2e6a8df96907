"""What checking a bundle finds."""

from casework.reporting.checking import BrokenBundle, CannotCheck, Outcome

__all__ = ["BrokenBundle", "CannotCheck", "Outcome"]
