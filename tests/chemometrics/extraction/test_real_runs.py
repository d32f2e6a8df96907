import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.extraction_accuracy import vendor_ratios
from chemometrics.extraction import extract, fit_noise, propose
from chemometrics.formats import read_run
from chemometrics.tables import read_targets

MOVES = [(10, 1), (-10, 1), (0, 1.01), (0, 0.99)]


@pytest.fixture(scope="module")
def etizolam(reference_data):
    folder = reference_data / "gcms" / "etizolam"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    return read_targets((folder / "targets.csv").read_bytes()), [(row, read_run(folder / row["run"])) for row in rows]


@pytest.fixture(scope="module")
def propellant(reference_data):
    folder = reference_data / "gcms" / "propellant"
    targets = read_targets((folder / "targets.csv").read_bytes())
    runs = [read_run(path) for path in sorted(folder.glob("*.JDX"))]
    return targets, [(run, extract(run, targets).compounds) for run in runs]


def identifications(run, targets, shift, factor):
    compounds = extract(replace(run, times_s=run.times_s * factor + shift), targets).compounds
    return [compound.detected for compound in compounds]


@pytest.mark.parametrize("with_model", [False, True])
def test_etizolam_is_found_where_its_authors_found_it(etizolam, with_model):
    targets, runs = etizolam
    noise = fit_noise([run for row, run in runs if row["role"] == "blank"]).model if with_model else None
    for row, run in runs:
        standard, drug = extract(run, targets, noise=noise).compounds
        expected = float(row["mz342_area"]) if row["published_etizolam_tic_area"] else 0
        assert drug.area == pytest.approx(expected, rel=0.1), row["run"]
        assert standard.area == pytest.approx(float(row["mz140_area"]), rel=0.01), row["run"]
        assert not standard.poor_fit
        assert not drug.poor_fit


@pytest.mark.parametrize(("shift", "factor"), MOVES)
def test_drift_changes_no_identification(etizolam, propellant, shift, factor):
    for row, run in etizolam[1]:
        assert identifications(run, etizolam[0], shift, factor) == [True, bool(row["published_etizolam_tic_area"])]
    for run, unmoved in propellant[1]:
        assert identifications(run, propellant[0], shift, factor) == [compound.detected for compound in unmoved]


def test_propellant_runs_are_nearest_to_their_own_source(propellant):
    areas = np.array([[compound.area for compound in compounds] for _, compounds in propellant[1]])
    nearest = np.argsort(-np.corrcoef(areas**0.25), axis=1)[:, :3]
    assert [set(row) for row in nearest.tolist()] == [{0, 1, 2}] * 3 + [{3, 4, 5}] * 3


def test_areas_keep_their_ratio_to_the_vendors(reference_data):
    for ratios in vendor_ratios(reference_data / "gcms" / "vendor-report"):
        assert ratios == pytest.approx([np.mean(ratios)] * 7, rel=0.05)


def test_times_are_proposed_from_a_calibrant(etizolam):
    targets, runs = etizolam
    proposals = propose(runs[4][1], [replace(target, rt_s=None) for target in targets])
    assert [proposal.options[0].rt_s for proposal in proposals] == pytest.approx([390.5, 615.5], abs=1)
