"""Arithmetic that a release has used and later ones have replaced, kept so that its figures can be recomputed.

Each package is one version of one stage, less whatever only trained or displayed. It is never changed, and imports
nothing from the live stages. `chemometrics.computation` lists them all.
"""
