"""CPU time of a library search beside matchms's CosineGreedy, and time and memory at 300,000 entries.

matchms is no dependency: install it where this runs, or that comparison is left out. The large library is simulated:
SWGDRUG's spectra with their heavier ions shifted and all their intensities varied.

python -m benchmarks.library_speed [ENTRIES]
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import REFERENCE_DATA
from chemometrics.spectra import Entry, Index, identify, read_library, write_library

SPECTRA = REFERENCE_DATA / "spectra"
PEER_QUERIES = 12


def each_s(search: Callable[[Entry], object], queries: Sequence[Entry]) -> float:
    """The mean CPU time of a query, after a first that compiles."""
    search(queries[0])
    start = time.process_time()
    for query in queries:
        search(query)
    return (time.process_time() - start) / len(queries)


def beside_the_peer(library: list[Entry], queries: list[Entry]) -> None:
    index = Index(library)
    ours = {
        "Dot product": each_s(lambda query: index.search(query.mz, query.intensity), queries),
        "identify": each_s(lambda query: identify(index, query.mz, query.intensity), queries),
    }
    try:
        import matchms
        from matchms.similarity import CosineGreedy
    except ImportError:
        print("matchms is not installed.", *(f"{name}: {1000 * each:.2f} ms a query." for name, each in ours.items()))
        return

    def theirs(entry: Entry) -> "matchms.Spectrum":
        order = np.argsort(entry.mz)
        return matchms.Spectrum(entry.mz[order], entry.intensity[order], metadata_harmonization=False)

    references, cosine = list(map(theirs, library)), CosineGreedy(tolerance=0.5, mz_power=1, intensity_power=0.5)
    spread = queries[:: len(queries) // PEER_QUERIES]
    peer_s = each_s(lambda query: cosine.matrix(references, [theirs(query)], progress_bar=False), spread)
    print(f"matchms {matchms.__version__}: {peer_s:.3f} s a query against {len(library):,} entries")
    for name, each in ours.items():
        print(f"{name}: {1000 * each:.2f} ms, {peer_s / each:.0f} times as fast")


def simulated(library: list[Entry], count: int) -> Iterator[Entry]:
    rng = np.random.default_rng(0)
    for number in range(count):
        model = library[number % len(library)]
        mz = model.mz + rng.integers(60) * (model.mz > rng.uniform(60, 200))
        yield Entry(f"Simulated {number}", mz, np.ceil(model.intensity * rng.lognormal(0, 0.3, len(mz))))


def at_scale(library: list[Entry], queries: list[Entry], count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.msp"
        with path.open("w") as file:
            file.writelines(write_library(simulated(library, count)))
        command = ["identify", SPECTRA / "massbank-queries.msp", "--library", path, "--json"]
        subprocess.run([sys.executable, "-m", "samebatch", *command], check=True, stdout=subprocess.DEVNULL)
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        print(
            f"The command, {len(queries)} queries against {count:,} entries in {path.stat().st_size / 1e6:.0f} MB:",
            f"{used.ru_utime + used.ru_stime:.0f} s of CPU, at most {used.ru_maxrss * 1024 / 1e6:.0f} MB",
        )
    index = Index(simulated(library, count))
    for name, spectra in (("MassBank's queries", queries[:100]), ("SWGDRUG's fuller spectra", library[::34])):
        print(f"{name}: {each_s(lambda query: identify(index, query.mz, query.intensity), spectra):.3f} s each")


def main() -> None:
    library, queries = (
        read_library((SPECTRA / name).read_bytes()) for name in ("swgdrug-3.9.msp", "massbank-queries.msp")
    )
    beside_the_peer(library, queries)
    if count := int(sys.argv[1]) if len(sys.argv) > 1 else 300_000:
        at_scale(library, queries, count)


if __name__ == "__main__":
    main()
