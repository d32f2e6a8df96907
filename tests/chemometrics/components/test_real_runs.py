import csv

import pytest

from chemometrics.alignment import ScanMatrix
from chemometrics.components import Library, after_subtraction, find_components, screen
from chemometrics.formats import read_run
from chemometrics.spectra import Index, read_library


@pytest.fixture(scope="module")
def drugs(reference_data):
    entries = read_library((reference_data / "spectra/swgdrug-3.9.msp").read_bytes())
    return Library(entries, Index(entries))


def load(path):
    return ScanMatrix.of(read_run(path))


def test_etizolam_is_found_once_in_each_run_that_holds_it_with_about_the_published_area(reference_data, drugs):
    folder = reference_data / "gcms/etizolam"
    with (folder / "expected.csv").open() as file:
        published = {row["run"]: row["published_etizolam_tic_area"] for row in csv.DictReader(file)}
    for run, area in published.items():
        hits = [hit for hit in screen(load(folder / run), drugs).matches if hit.name == "Etizolam"]
        # The authors' areas take in the long tail.
        assert [hit.component.area for hit in hits] == ([pytest.approx(int(area), rel=0.3)] if area else []), run


def test_a_blank_takes_away_the_internal_standard_and_leaves_the_drugs(reference_data, drugs):
    run, blank = (load(reference_data / f"gcms/etizolam/2202230{number}.D") for number in (18, 19))
    result, _ = after_subtraction(screen(run, drugs), run, blank)
    assert [round(hit.rt_s) for hit in result.removed] == pytest.approx([390.5], abs=1)
    assert "Etizolam" in [hit.name for hit in result.matches]


def test_components_lie_where_amdis_found_them(reference_data):
    with (reference_data / "gcms/amdis/amdis_report.csv").open() as file:
        expected = {60 * float(row["RT"]) for row in csv.DictReader(file)}
    found = [one.rt_s for one in find_components(load(reference_data / "gcms/amdis/standards.CDF"))]
    assert max(min(abs(rt_s - other) for other in found) for rt_s in expected) < 1.5
    assert len(found) < 2 * len(expected)


def test_a_replicate_takes_away_at_least_half_of_a_real_background(reference_data, drugs):
    run, other = (load(reference_data / f"gcms/propellant/ELEY_{number}_SUBTRACT.JDX") for number in (1, 3))
    plain = screen(run, drugs)
    assert len(after_subtraction(plain, run, other)[0].matches) <= len(plain.matches) / 2 > 2
