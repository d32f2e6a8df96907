"""Scans of different kinds in turn, in simulated runs whose files do not label them."""

import numpy as np
import pytest

from chemometrics import computation
from chemometrics.extraction import Correction, correct, extract
from chemometrics.hrms import read_hrms
from chemometrics.targets import Qualifier, Target

from . import files

TARGETS = [Target("Early", 130.0, 140, (Qualifier(84, 0.4),)), Target("Late", 170.0, 342, (Qualifier(141, 0.5),))]
AREA = 1e5 * 1.2 * np.sqrt(2 * np.pi)
BACKGROUND = {"sparse": [44, 207, 281], "dense": range(41, 400, 6)}


def scan(time, masses, rng, background=(), threshold=150, height=1e5):
    levels = dict.fromkeys(masses, 0.0) | {mass: 300 + 40 * (mass % 17) for mass in background if mass in masses}
    for target in TARGETS:
        peak = height * np.exp(-0.5 * ((time - target.rt_s) / 1.2) ** 2)
        for ion, ratio in ((target.target_ion, 1), *((each.ion, each.ratio) for each in target.qualifiers)):
            if ion in levels:
                levels[ion] += ratio * peak
    noisy = ((float(mass), abs(level + rng.normal(0, 10 + level**0.5))) for mass, level in sorted(levels.items()))
    return time, [point for point in noisy if point[1] >= threshold]


def cycles(kinds, background="sparse", lost=(), height=1e5):
    """`kinds` gives the masses of each scan of the cycle at a time. Fewer than ten are selected ions."""
    rng, scans = np.random.default_rng(0), []
    for time in np.arange(100, 200, 0.5):
        for place, masses in enumerate(kinds(time)):
            options = {"threshold": 0} if len(masses) < 10 else {"background": BACKGROUND[background]}
            scans.append(scan(time + 0.1 * place, masses, rng, height=height, **options))
    return [each for number, each in enumerate(scans) if number not in lost]


FULL, SIM, OTHER = range(40, 400), [84, 140, 141, 342], [82, 182, 303]
CYCLES = {
    "the same ions": lambda time: [FULL, SIM],
    "selected first": lambda time: [OTHER, FULL],
    "groups that change": lambda time: [FULL, OTHER if time < 128 else [84, 140] if time < 160 else [141, 342]],
    "in part of the run": lambda time: [FULL, SIM] if 120 < time < 150 else [FULL],
    "three groups": lambda time: [FULL, [84, 140], OTHER, [141, 342]],
    "two ranges": lambda time: [range(40, 220), range(200, 400)],
    "each ion in its own scan": lambda time: [[84], [140], [141], [342]],
}


@pytest.mark.parametrize(("background", "lost"), [("sparse", ()), ("dense", (37, 90, 91, 92, 251))])
@pytest.mark.parametrize("kinds", CYCLES.values(), ids=CYCLES)
def test_each_compound_keeps_its_area(read, kinds, background, lost):
    run = read(files.andi(cycles(kinds, background, lost)))
    assert "alternate" in " ".join(run.warnings)
    assert run.scans == pytest.approx(200, abs=3)
    assert [compound.area for compound in extract(run, TARGETS).compounds] == pytest.approx([AREA] * 2, rel=0.03)


@pytest.mark.parametrize("background", BACKGROUND)
def test_one_series_is_left_whole(read, background):
    run = read(files.andi(cycles(lambda time: [FULL], background)))
    assert (run.scans, run.others, run.warnings) == (200, (), ())


def test_what_only_the_selected_ions_show_is_found_there(read):
    run = read(files.andi(cycles(lambda time: [FULL, SIM], "dense", height=100.0)))
    compound = extract(run, TARGETS).compounds[0]
    assert (compound.state, compound.series) == ("found", 1)
    assert "selected-ion scans" in compound.doubt
    by_hand = correct(run, TARGETS[0], compound, Correction("limits", start_s=126, end_s=134))
    assert (by_hand.area, by_hand.series) == (pytest.approx(AREA / 1000, rel=0.35), 1)
    assert run.tally.scans == 400


def test_the_released_reader_still_gives_what_it_gave(tmp_path):
    (tmp_path / "run").write_bytes(files.andi(cycles(CYCLES["the same ions"])))
    assert [computation.reading(version, tmp_path / "run").scans for version in (1, 2)] == [400, 200]


def test_an_ion_that_is_not_selected_is_not_absent(read):
    run = read(files.andi(cycles(lambda time: [range(40, 300), OTHER])))
    assert [compound.state for compound in extract(run, TARGETS).compounds] == ["found", "not measured"]


def high_resolution(kinds, tmp_path):
    rng = np.random.default_rng(0)
    ions = [np.sort(rng.uniform(low, high, 60)) for low, high in kinds]
    scans = [
        (100 + cycle + 0.1 * place, list(zip(mz * rng.normal(1, 2e-6, 60), rng.uniform(1e3, 2e3, 60), strict=True)))
        for cycle in range(30)
        for place, mz in enumerate(ions)
    ]
    (tmp_path / "run").write_bytes(files.mzxml(scans))
    return read_hrms(tmp_path / "run")


@pytest.mark.parametrize(
    ("kinds", "series"),
    [([(50, 700)], 1), ([(50, 700), (300, 304), (410, 414)], 1), ([(50, 300), (300, 700)] * 2, 4)],
)
def test_high_resolution_scans_are_sorted_into_series(tmp_path, kinds, series):
    run = high_resolution(kinds, tmp_path)
    assert [len(scans) for _, scans in run.ms1_series()] == [30] * series
    assert bool(run.warnings) == (len(kinds) > 1)
