"""Run command lines in one process, which is much quicker than one each. It stops at the first that fails."""

import sys

from chemometrics.comparison.measures import forest
from samebatch.cli import main

if __name__ == "__main__":
    # Growing trees is most of a validation's time, and a few show that they grow here.
    forest.TREES, forest._TRIAL_TREES = 8, 1
    for line in sys.argv[1:]:
        if status := main(line.split()):
            sys.exit(f"{line}: exit status {status}")
