"""Run command lines in one process, which is much quicker than one each. It stops at the first that fails."""

import sys

from samebatch.cli import main

if __name__ == "__main__":
    for line in sys.argv[1:]:
        if status := main(line.split()):
            sys.exit(f"{line}: exit status {status}")
