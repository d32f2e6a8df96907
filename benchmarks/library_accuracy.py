"""How often the right compound comes first: single spectra against SWGDRUG's library, and NIST's replicates.

The ranking of `identify` was developed on the first four sets of queries. MassBank's are the test.

python -m benchmarks.library_accuracy
"""

import csv
import re
from collections import Counter

import numpy as np
from tabulate import tabulate

from benchmarks.library_speed import SPECTRA
from chemometrics.spectra import Entry, Index, Spectrum, at_nominal_mass, identify, read_library
from chemometrics.spectra.identity import CANDIDATES, composite
from chemometrics.spectra.replicates import SCORES, ReplicateSet, differences, evaluate, rank

# A spectrum, the first 14 letters of its InChIKey, and its own place in the library, which is then passed over.
Query = tuple[Spectrum, str, int | None]


def nist_replicates() -> dict[str, tuple[str, list[Spectrum]]]:
    compounds: dict[str, tuple[str, list[Spectrum]]] = {}
    for row in csv.DictReader((SPECTRA / "replicates/index.csv").read_text().splitlines()):
        [entry] = read_library((SPECTRA / "replicates" / row["file"]).read_bytes())
        compounds.setdefault(f"{row['set']}/{row['compound']}", (row["name"], []))[1].extend(entry.spectra)
    return compounds


def on_another_instrument(spectrum: Spectrum, rng: np.random.Generator) -> Spectrum:
    """Simulated: another bias by mass, noise, a later start of the scan and a higher threshold."""
    masses, heights = at_nominal_mass(*spectrum)
    heights = heights * masses ** rng.normal(0, 0.6) * rng.lognormal(0, 0.2, len(masses))
    heights[masses < rng.choice([0, 30, 40, 50])] = 0
    kept = heights > heights.max() * 10 ** rng.uniform(-3, -1.5)
    return Spectrum(masses[kept].astype(float), heights[kept])


def query_sets(library: list[Entry], compounds: dict[str, tuple[str, list[Spectrum]]]) -> dict[str, list[Query]]:
    def letters(name: str) -> str:
        return re.sub(r"[^a-z0-9]", "", name.lower())

    keys = [entry.inchikey[:14] for entry in library]
    counts, rng = Counter(keys), np.random.default_rng(0)
    key_of = {letters(name): entry.inchikey[:14] for entry in library for name in (*entry.synonyms, entry.name)}
    sets: dict[str, list[Query]] = {
        "SWGDRUG entries that share a key": [
            (library[at].spectra[0], key, at) for at, key in enumerate(keys) if key and counts[key] > 1
        ],
        "NIST replicates, by name": [
            (spectrum, key, None)
            for name, spectra in compounds.values()
            if name and (key := key_of.get(letters(name)))
            for spectrum in spectra[::4]
        ],
    }
    for name, queries in list(sets.items()):
        sets[f"{name}, distorted (simulated)"] = [
            (on_another_instrument(one, rng), *rest) for one, *rest in queries * 2
        ]
    massbank = read_library((SPECTRA / "massbank-queries.msp").read_bytes())
    return sets | {"MassBank": [(query.spectra[0], query.inchikey[:14], None) for query in massbank]}


def single_spectra(compounds: dict[str, tuple[str, list[Spectrum]]]) -> None:
    library = read_library((SPECTRA / "swgdrug-3.9.msp").read_bytes())
    index, rows = Index(library), []
    for name, queries in query_sets(library, compounds).items():
        right = np.zeros(4, dtype=int)
        for spectrum, key, own in queries:
            by_dot = [match.entry for match in index.search(*spectrum, top=CANDIDATES) if match.entry != own]
            by_composite = max(by_dot, key=lambda at: composite(*at_nominal_mass(*spectrum), *index.spectrum(at)))
            ours = [match.entry for match in identify(index, *spectrum, top=6) if match.entry != own][:5]
            for column, places in enumerate((by_dot[:1], [by_composite], ours[:1], ours)):
                right[column] += any(library[at].inchikey[:14] == key for at in places)
        rows.append((name, len(queries), *right))
    print(tabulate(rows, ("Queries", "Number", "Dot product", "Composite", "identify", "Among its first five")))


def replicate_scores(compounds: dict[str, tuple[str, list[Spectrum]]]) -> None:
    spectra = [own for _, own in compounds.values()]
    library, analytes = [ReplicateSet(own[:6]) for own in spectra], [ReplicateSet(own[6:]) for own in spectra]
    everything = evaluate(spectra)
    isomers = evaluate([compounds["Isomers/09"][1], compounds["Isomers/13"][1]], trials=20)
    rows = [
        (
            name,
            sum(rank(analyte, library, name, top=1)[0][0] == place for place, analyte in enumerate(analytes)),
            *(everything[name].library_match_accuracy, everything[name].classification_accuracy),
            *(everything[name].separation, isomers[name].separation),
        )
        for name in SCORES
    ]
    header = ("Score", "First of 101", "Library match", "Classification", "Separation", "Meth. / phentermine")
    print("\nReplicates 7-10 against 1-6; then the means of random splits, 4 against 6")
    print(tabulate(rows, header, floatfmt=".4g"))
    differ = np.array([[len(differences(one, other).telling) > 0 for other in library] for one in analytes])
    own = np.eye(len(spectra), dtype=bool)
    print(f"\nSome m/z tells a compound from itself in {differ[own].sum()} of {own.sum()} pairs,", end=" ")
    print(f"and from another in {differ[~own].sum()} of {(~own).sum()}")


def main() -> None:
    compounds = nist_replicates()
    single_spectra(compounds)
    replicate_scores(compounds)


if __name__ == "__main__":
    main()
