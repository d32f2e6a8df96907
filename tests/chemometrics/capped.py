"""Read files with little memory and CPU time to spare, and print what each gives. Run as a module."""

import os
import resource
import sys
from pathlib import Path

import lxml.etree  # noqa: F401
import psutil
import scipy.io  # noqa: F401

from chemometrics.errors import InputError
from chemometrics.formats import read_run
from chemometrics.tables import read_profiles

MEMORY_BYTES, CPU_S = 300 * 2**20, 20


def outcome(path):
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_S, CPU_S))
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + MEMORY_BYTES,) * 2)
    try:
        read_run(path) if path.suffix == ".run" else read_profiles(path.read_bytes())
    except InputError as error:
        return str(error)
    return "It was read."


if __name__ == "__main__":
    for path in Path(sys.argv[1]).iterdir():
        if not os.fork():
            try:
                print(path.stem, outcome(path), sep="\t", flush=True)
            finally:
                os._exit(0)
        os.wait()
