"""What tests and benchmarks share. It is no part of the product, and is not installed with it.

homes, running, *settings  a throw-away site, in processes of its own or in this one
lab, samples, gcms         a small laboratory, and the simulated chemistry that fills it
releases, upgrades         the releases that are kept, and mock ones to come
grouping                   batches kept up without a database
"""
