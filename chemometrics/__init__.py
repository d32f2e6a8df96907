"""File readers and all numerical work: arrays in, dataclasses out, no Django."""

from chemometrics.moved import MOVED, old_names

old_names.keep(__name__, MOVED)
