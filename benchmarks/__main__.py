"""Run every benchmark, one after another, or those that are named. `make benchmarks` installs their peers first.

python -m benchmarks [NAME...]
"""

import pkgutil
import subprocess
import sys
import time

import benchmarks

SHARED = {"__main__", "filling", "killed_commands", "timing"}
# Where the published figures were measured with other arguments than the defaults.
ARGUMENTS = {
    "peaks_untargeted": [["--peer-python", sys.executable]],
    "screening_subtraction": [["1"]],
    "suspects_speed": [[], ["--memory"]],
}


def main(names: list[str]) -> int:
    known = sorted({module.name for module in pkgutil.iter_modules(benchmarks.__path__)} - SHARED)
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
    failed = []
    for name in names or known:
        for arguments in ARGUMENTS.get(name, [[]]):
            print(f"\n== {name}", flush=True)
            start = time.monotonic()
            if subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *arguments]).returncode:
                failed.append(name)
            print(f"({time.monotonic() - start:.0f} s)", flush=True)
    if failed:
        print(f"\nFailed, or missed their aim: {', '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
