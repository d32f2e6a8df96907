"""Tell what went wrong with the checker's machine from what is wrong with a bundle."""

from casework.reporting.checking import PROVOKED, raise_if_machine_failed

__all__ = ["PROVOKED", "raise_if_machine_failed"]
