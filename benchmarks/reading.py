"""Reading and binning a real ANDI run beside PyMassSpec, and reading a large simulated table beside `csv`.

    python -m benchmarks.reading [--peer-python PYTHON]

PyMassSpec is no dependency: install it in another environment and name that environment's Python. The exit status is
1 if the two disagree or if Samebatch is less than 20 times as fast.
"""

import argparse
import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks import REFERENCE_DATA
from benchmarks.timing import cpu_s
from chemometrics.formats import read_run
from chemometrics.tables import csv_lines, read_profiles

REQUIRED_RATIO = 20
REPEATS = 3
_PEER = """
import json, sys, time
from pyms.GCMS.IO.ANDI import ANDI_reader
from pyms.IntensityMatrix import build_intensity_matrix_i

times = []
for _ in range(int(sys.argv[2])):
    start = time.process_time()
    matrix = build_intensity_matrix_i(ANDI_reader(sys.argv[1])).intensity_array
    times.append(time.process_time() - start)
print(json.dumps({"cpu_s": min(times), "scans": len(matrix), "total": float(matrix.sum())}))
"""


def compare_runs(path: Path, peer_python: str) -> bool:
    result = subprocess.run([peer_python, "-c", _PEER, str(path), str(REPEATS)], capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"PyMassSpec did not run; see --peer-python.\n{result.stderr[-500:]}")
    peer = json.loads(result.stdout.splitlines()[-1])
    ours_s = cpu_s(lambda: read_run(path).binned(), REPEATS)
    _, matrix = read_run(path).binned()
    difference = abs(float(matrix.sum()) / peer["total"] - 1)
    ratio = peer["cpu_s"] / ours_s
    print(f"Reading and binning {path.name}, {matrix.shape[0]:,} scans x {matrix.shape[1]} masses, CPU time")
    print(f"  Samebatch {ours_s:.3f} s, PyMassSpec {peer['cpu_s']:.2f} s: {ratio:.0f} times as fast")
    print(f"  The summed intensities differ by {difference:.4%}")
    return ratio >= REQUIRED_RATIO and difference < 1e-4 and peer["scans"] == len(matrix)


def compare_tables(rows: int = 100_000, compounds: int = 30) -> None:
    areas = np.random.default_rng(0).lognormal(9, 2, (rows, compounds)).round(2).tolist()
    header = ["sample", *(f"Compound {n}" for n in range(compounds))]
    data = "".join(csv_lines(header, ([f"S{n}", *row] for n, row in enumerate(areas)))).encode()

    def unchecked() -> object:
        _, *body = csv.reader(io.StringIO(data.decode()))
        return np.array([[float(cell) for cell in row[1:]] for row in body])

    ours_s, peer_s = cpu_s(lambda: read_profiles(data), REPEATS), cpu_s(unchecked, REPEATS)
    print(f"Reading a simulated profile table, {rows:,} rows x {compounds} compounds, CPU time")
    print(f"  Samebatch {ours_s:.2f} s, csv and float() unchecked {peer_s:.2f} s: {ours_s / peer_s:.1f} times as long")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has PyMassSpec")
    arguments = parser.parse_args()
    path = REFERENCE_DATA / "gcms" / "amdis" / "standards.CDF"
    if not path.is_file():
        sys.exit(f"No reference data at {path}; set SAMEBATCH_REFERENCE_DATA.")
    met = compare_runs(path, arguments.peer_python)
    compare_tables()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
