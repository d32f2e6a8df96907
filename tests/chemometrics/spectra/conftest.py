import csv

import pytest

from chemometrics.spectra import read_library


@pytest.fixture(scope="session")
def swgdrug(reference_data):
    return read_library((reference_data / "spectra/swgdrug-3.9.msp").read_bytes())


@pytest.fixture(scope="session")
def replicates(reference_data):
    """NIST's ten spectra of each compound, under names such as Isomers/09."""
    folder, compounds = reference_data / "spectra/replicates", {}
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        [entry] = read_library((folder / row["file"]).read_bytes())
        compounds.setdefault(f"{row['set']}/{row['compound']}", []).extend(entry.spectra)
    return compounds
