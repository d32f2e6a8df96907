"""Comparing measurements in their own units, such as a tablet's weight or an isotope ratio.

They are no shares of a whole. Zero and negative values are measurements like any other, NaN is not measured, and
nothing lies below a limit.
"""
