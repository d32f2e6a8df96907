"""Ceilings on scores, from sketches. A row whose ceiling is too low is ruled out for certain, and is never scored.

docs/architecture.md says which measures have one. Each allows for all rounding, in its sketch and its arithmetic.
"""

from chemometrics.comparison.sieves.sieve import Sieve, sieve_for

__all__ = ["Sieve", "sieve_for"]
