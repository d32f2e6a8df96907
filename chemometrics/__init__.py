"""File readers and all numerical work: arrays in, dataclasses out, no Django.

Which packages serve which kind of run, in the order of the work:

    GC-MS or GC-FID, for linking    formats > extraction > response > comparison > grouping
    GC-MS, for what it holds        formats > alignment > components, with the libraries of spectra
    GC-MS or GC-FID, for how much   formats > extraction > quantitation
    LC-HRMS                         hrms > suspects, for those on a list, or untargeted, for every peak
    STR electropherogram            electropherograms
    a table of areas or measures    tables > comparison > grouping

Beside the work itself:

    validation    how well a measure links samples of known source, and its calibration
    provenance    which profiles are one sample or one instrument's, and whether a validation covers them
    controls      control charts, and a table's correction for drift
    computation   each stage's versions, so that old figures can be recomputed; superseded keeps the old code
    simulation    runs and profiles with known answers. No analysis imports it

Under all of them:

    run, targets, profiles                the field's types
    signal                                noise, baselines and peak shapes of one trace
    confining                             a process of its own for an untrusted file
    arrays, errors, compiling, deferred   array types, the one error of bad input, and numba and SciPy on demand
    release, moved                        this release's number, and the old names of modules

Imports between these run one way. pyproject.toml gives the layers, and import-linter holds them.
"""

from chemometrics.moved import MOVED, old_names

old_names.keep(__name__, MOVED)
