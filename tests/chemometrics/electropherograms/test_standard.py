from dataclasses import replace

import numpy as np
import pytest

from chemometrics.electropherograms import StandardChoice, analyse, read_electropherogram
from chemometrics.electropherograms.filtering import white_noise
from chemometrics.electropherograms.standards import Standard
from chemometrics.errors import InputError
from chemometrics.simulation.electropherograms import scan_of, simulate

OWN = Standard("Own", (70, 95, 131, 150, 210, 222, 280, 333, 410))
ALLELE = [(1, 201.0, 900.0)]


def size_of_allele(analysis):
    return max((peak for peak in analysis.peaks if peak.channel == 1), key=lambda peak: peak.height).size_bp


def test_a_saturated_standard_sizes_the_peaks():
    run = simulate(ALLELE)
    run.traces[4] = np.minimum(8 * run.traces[4], 8000)
    run = replace(run, off_scale=run.traces[4] == 8000)
    assert size_of_allele(found := analyse(run)) == pytest.approx(201, abs=0.1)
    assert "saturated" in found.warnings[0]
    assert analyse(run, version=1).sizing is None


@pytest.mark.parametrize("with_scans", [False, True])
def test_an_analyst_gives_a_standard_that_is_not_known(with_scans):
    typed = "; ".join(f"{size} = {scan_of(size) + 4:.0f}" if with_scans else str(size) for size in OWN.sizes_bp)
    found = analyse(simulate(ALLELE, standard=OWN), StandardChoice.typed(5, "", typed))
    assert size_of_allele(found) == pytest.approx(201, abs=0.1)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        (StandardChoice(9, "GeneScan 500"), "no dye 9"),
        (StandardChoice(5, "Unheard of"), "known size standards"),
        (StandardChoice(1, "GeneScan 500"), "not spaced like"),
        (StandardChoice(5, "", OWN.sizes_bp[:5], (1120, 1370, 1724, 1907, 2200)), "no peak near scan 2200"),
        (StandardChoice(5, "", OWN.sizes_bp[:5], (1120, 1370, 1724, 2473, 2583)), "not spaced as their sizes"),
    ],
)
def test_a_choice_that_the_run_contradicts_is_refused(choice, cause):
    with pytest.raises(InputError, match=cause):
        analyse(simulate(ALLELE, standard=OWN), choice)


def test_what_is_dropped_stays_in_view():
    run = simulate([(1, 150.0, 25_000.0)])
    run.traces[1, 3000] += 400
    run.traces[2, round(scan_of(150.0))] += 300
    assert [(peak.channel, peak.flags) for peak in analyse(run).dropped] == [(2, ("spike",)), (3, ("pull_up",))]


def test_a_weak_standard_is_never_taken_for_the_end_of_a_longer_one(reference_data):
    run = read_electropherogram(reference_data / "ce/GF_2800M.hid")
    scans = np.round(analyse(run).sizing.centres).astype(int)
    trace, noise = run.traces[4] - np.median(run.traces[4]), white_noise(run.traces[4])
    run.traces[4] = (
        10 * noise * trace / np.median(trace[scans]) + np.random.default_rng(0).normal(0, noise, run.scans)
    ).round()
    sizing = analyse(run).sizing
    assert sizing is None or sizing.size_bp(scans[:1] * 1.0) == pytest.approx([60], abs=1)
    assert analyse(run, version=1).sizing.standard == "GeneScan 1200"
