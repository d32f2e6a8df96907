import csv
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.peaks_electropherograms import agreement, analysed, false_peaks, scaled_down
from chemometrics.electropherograms import analyse, read_electropherogram
from chemometrics.electropherograms.alleles import find_ladder, main_alleles, name_alleles
from chemometrics.electropherograms.kit_reading import read_kit


@cache
def known(folder, control):
    with (folder / "kits/StandardPositiveControlList.tab").open() as table:
        return {row["Locus"]: row[control] for row in csv.DictReader(table, delimiter="\t")}


def test_the_instruments_peaks_are_found(reference_data):
    found, listed = agreement(reference_data / "ce")
    assert listed > 600
    assert found >= 0.98 * listed


@pytest.mark.parametrize(
    ("kit", "ladder", "run", "control", "loci"),
    [
        ("GlobalFiler", "GF_ladder.hid", "GF_2800M.hid", "2800M", 23),
        ("Identifiler", "identifiler-ladder.fsa", "identifiler-positive.fsa", "9947A", 16),
    ],
)
def test_the_controls_give_their_known_genotypes(reference_data, kit, ladder, run, control, loci):
    folder = reference_data / "ce"
    ladder, run = analysed(folder / ladder), analysed(folder / run)
    ladder = find_ladder(ladder.peaks, ladder.sizing, read_kit((folder / f"kits/{kit}_LadderInfo.xml").read_bytes()))
    named = main_alleles(name_alleles(run.peaks, run.sizing, ladder))
    got = {
        locus: ",".join(p.allele for p in peaks).replace("X", "1").replace("Y", "2") for locus, peaks in named.items()
    }
    expected = {locus: alleles for locus in got if (alleles := known(folder, control)[locus])}
    assert len(expected) == loci
    assert {locus: got[locus] for locus in expected} == expected


def test_a_ladders_alleles_are_not_taken_for_a_size_standard(reference_data):
    run = read_electropherogram(reference_data / "ce/GF_ladder.hid")
    assert analyse(replace(run, traces=run.traces[[3, 5], :5900], off_scale=run.off_scale[:5900])).sizing is None


@pytest.mark.parametrize("name", ["GF_neg.hid", "identifiler-negative.fsa"])
def test_the_negatives_stay_nearly_empty(reference_data, name):
    assert len(false_peaks(analysed(reference_data / "ce" / name))) <= 8


def test_weak_peaks_in_real_noise_beat_a_threshold(reference_data):
    folder = reference_data / "ce"
    result = scaled_down(folder / "GF_2800M.hid", folder / "GF_neg.hid", median_rfu=40)
    assert result.found > 2 * result.found_by_threshold
    assert result.false <= 12
