import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from chemometrics.simulation.spiking import Spike, spike_of
from chemometrics.suspects import likelihood, points, shapes
from chemometrics.suspects.accuracy import Accuracy
from chemometrics.suspects.formulas import parse_formula
from chemometrics.suspects.lists import DEFAULT_PRIOR, Fragment, Interferent, Suspect
from chemometrics.suspects.screening import open_channels, screen
from tests.chemometrics.suspects.runs import ALL_IONS, COCAINE, DIAZEPAM, SELECTED, finding, run_of

TALL = 2e5
SHORT = run_of(duration_s=15, windows=ALL_IONS)
PLAIN = replace(COCAINE, fragments=())


def shifted(spike, ppm):
    return replace(spike, ions=[(mz * (1 + ppm * 1e-6), ratio) for mz, ratio in spike.ions])


def test_the_likelihood_is_a_censored_logistic():
    trace, expected = np.array([0, 1.5, 6, 0, 2.0]), np.array([0.4, 1.8, 5, 1.1, 1.2])
    noise = stats.logistic(np.log1p(expected), 0.2 * np.sqrt(3) / np.pi)
    exact = np.where(trace > 0, noise.logpdf(np.log1p(trace)) + np.log(noise.args[1]), noise.logcdf(np.log(2))).sum()
    assert likelihood.log_likelihood(trace, expected, 0.2) == pytest.approx(exact, abs=1e-3)


def test_the_grid_gives_the_integral_over_time_width_and_height():
    conditions = replace(open_channels(run_of(duration_s=30))[0].conditions, floor=np.ones(60), noise=0.2)
    times, width_s = conditions.times_s, conditions.width_s
    trace = 3 * shapes.gaussian(times, 15.2, width_s)
    trace[trace < 1] = 0
    peak = shapes.fit_peak(trace, 0, 30, width_s, conditions)

    def fit(expected):
        return likelihood.log_likelihood(trace, expected, peak.noise)

    draws = np.random.default_rng(0).uniform((13, -1, 0), (17, 1, 2), (40_000, 3))
    centres, log_widths, log_heights = draws.T[:, :, None]
    no_peak = max(fit(np.full(60, level)) for level in np.linspace(0, 2, 201))
    ratios = np.exp(fit(np.exp(log_heights) * shapes.gaussian(times, centres, width_s * np.exp(log_widths))) - no_peak)
    prior = stats.t(4, 0, 2 * shapes.WIDTH_LOG_SD).pdf(draws[:, 1]) / shapes.HEIGHT_LOG_RANGE
    assert peak.log_evidence == pytest.approx(np.log(np.mean(ratios * prior) * 4 * 2 * 2), abs=1.5)
    assert peak.log_evidence > 10


def test_the_density_of_the_mass_is_a_student_t():
    accuracy = Accuracy(offset_ppm=1, sd_ppm=3, ions=5)
    assert accuracy.density(7, 4) == pytest.approx(stats.t(6, 1, 5).pdf(7), rel=1e-3)
    assert integrate.quad(accuracy.density, -200, 200, args=(4,))[0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("most_keys", [10**9, 700])
def test_the_index_finds_what_a_plain_search_finds(monkeypatch, most_keys):
    monkeypatch.setattr(points, "MOST_KEYS", most_keys)
    run, scans = run_of(duration_s=30), np.array([59, 3, 4, 17, 0])
    for some in (scans, scans[1:3]):
        for low, high in ((100, 130), (333, 350), (590, 9000)):
            plain = [height[(mz >= low) & (mz <= high)].sum() for mz, height in map(run.spectrum, some)]
            assert points.PointIndex(run).traces(some, low, high) == pytest.approx(plain, rel=1e-5)


def test_a_suspect_is_found_and_its_evidence_adds_up():
    present, absent = screen(run_of(spike_of(PLAIN, TALL, late_s=2)), [PLAIN, DIAZEPAM]).findings
    assert present.probability > 0.97
    assert present.rt_s == pytest.approx(32, abs=0.3)
    assert (absent.probability < 0.05, absent.rt_s, absent.measured) == (True, None, True)
    odds = 10 ** sum(present.contributions.values()) * DEFAULT_PRIOR / (1 - DEFAULT_PRIOR)
    assert present.probability == pytest.approx(odds / (1 + odds))
    assert present.isotopes[1].observed == pytest.approx(present.isotopes[1].expected, rel=0.15)


IMPOSTORS = {
    "wrong time": lambda spike: replace(spike, rt_s=spike.rt_s + 22),
    "wrong mass": lambda spike: shifted(spike, 20),
    "no chlorine": lambda spike: replace(spike, ions=[ion for ion in spike.ions if ion[0] < spike.ions[0][0] + 1.5]),
    "chemical noise": lambda spike: replace(spike, width_s=5000),
    "one scan": lambda spike: replace(spike, width_s=0.2),
    "another ion's isotope": lambda spike: replace(spike, ions=[(mz - 1.00336, ratio) for mz, ratio in spike.ions]),
}


@pytest.mark.parametrize("impostor", IMPOSTORS)
def test_what_only_resembles_the_suspect_is_no_hit(impostor):
    assert finding(run_of(IMPOSTORS[impostor](spike_of(DIAZEPAM, TALL))), DIAZEPAM).probability < 0.5


def test_a_peak_at_three_floors_is_found_without_its_isotopes():
    found = finding(run_of(spike_of(PLAIN, 3000)), PLAIN)
    assert found.probability > 0.8
    assert found.isotopes[1].observed is None


def test_every_candidate_is_weighed_not_the_nearest_or_the_tallest():
    right = spike_of(DIAZEPAM, 3e4, late_s=5)
    nearer_and_taller = Spike([(right.ions[0][0], 1), (right.ions[0][0] + 1.00336, 0.2)], DIAZEPAM.rt_s - 3, 4, 1e5)
    found = finding(run_of(right, nearer_and_taller), DIAZEPAM)
    assert found.probability > 0.5
    assert found.rt_s == pytest.approx(45, abs=0.5)


def test_any_adduct_and_either_polarity_will_do():
    sodium = spike_of(replace(PLAIN, adducts=(("[M+Na]+", 1),)), TALL)
    negative = spike_of(replace(DIAZEPAM, adducts=(("[M-H]-", 1),)), TALL)
    run = run_of(sodium, negative, polarities=(1, -1))
    for run_as_read in (run, replace(run_of(sodium), polarity=np.zeros(140, int))):
        assert finding(run_as_read, PLAIN).peaks[0].adduct == "[M+Na]+"
    found = finding(run, DIAZEPAM)
    assert (found.probability > 0.9, found.peaks[0].adduct) == (True, "[M-H]-")


@pytest.mark.parametrize(
    "change", [{"rt_s": 500.0}, {"formula": "C40H60N4O9"}, {"adducts": (("[M-H]-", 1),)}], ids=["time", "mass", "sign"]
)
def test_a_suspect_that_was_not_measured_keeps_its_prior(change):
    found = finding(run_of(), replace(PLAIN, prior=0.2, **change))
    assert (found.probability, found.measured) == (pytest.approx(0.2), False)


@pytest.mark.parametrize("windows", [SELECTED, ALL_IONS], ids=["data-dependent", "all-ion"])
def test_fragments_count_for_and_against(windows):
    spike = spike_of(COCAINE, TALL)
    upside_down = [(mz, ratio) for (mz, _), ratio in zip(spike.fragments, (0.03, 0.4, 0.6), strict=True)]
    right, skewed, missing = (
        finding(run_of(replace(spike, fragments=fragments), windows=windows), COCAINE)
        for fragments in (spike.fragments, upside_down, ())
    )
    assert right.contributions["fragments"] > 2 > -1 > missing.contributions["fragments"]
    assert right.contributions["fragment_ratios"] > 0 > skewed.contributions["fragment_ratios"]
    assert right.log10_lr > finding(run_of(spike, windows=windows), PLAIN).log10_lr > missing.log10_lr + 1


def test_a_steady_ion_in_all_ion_scans_is_no_fragment():
    spike = spike_of(COCAINE, TALL)
    steady = Spike([(400.0, 1e-9)], 30, 5000, TALL, fragments=spike.fragments)
    found = finding(run_of(replace(spike, fragments=()), steady, windows=ALL_IONS), COCAINE)
    assert [each.observed for each in found.fragments] == [None] * 3


@pytest.mark.parametrize(
    ("windows", "fragments"),
    [((), COCAINE.fragments), ([(400, 401)], COCAINE.fragments), (SELECTED, (Fragment("42.0338"),))],
    ids=["no MS2", "another precursor", "below the scanned range"],
)
def test_a_fragment_that_was_never_measured_is_no_evidence(windows, fragments):
    run = run_of(spike_of(PLAIN, TALL), windows=windows)
    found = finding(run, replace(PLAIN, fragments=fragments))
    assert found.probability == pytest.approx(finding(run, PLAIN).probability)
    assert not any(each.measured for each in found.fragments)


def test_a_listed_interferent_takes_the_peak_that_fits_it_better():
    # The two protonated ions lie 4 ppm apart.
    suspect, rival = PLAIN, Interferent("Rival", "C18H17N5", parse_formula("C18H17N5").mass)
    run = run_of(spike_of(replace(PLAIN, formula=rival.formula), 4000))
    alone, rivalled = finding(run, suspect), finding(run, suspect, [rival] * 10)
    assert rivalled.log10_lr < alone.log10_lr - 0.3
    assert rivalled.interferent == "Rival [M+H]+"
    itself = Interferent("cocaine", suspect.formula, parse_formula(suspect.formula).mass)
    assert finding(run, suspect, [itself]).probability == alone.probability


def test_isomers_on_the_list_share_a_peak_unless_one_fits_far_better():
    twin, later = replace(PLAIN, name="Twin"), replace(PLAIN, name="Later", rt_s=43.0)
    run = run_of(spike_of(PLAIN, TALL))
    own, shared, explained = screen(run, [PLAIN, twin, later]).findings
    assert min(own.probability, shared.probability) > 0.9
    assert "Twin" in own.shared_with
    assert explained.probability < 0.5 < finding(run, later).probability


def test_width_and_mass_error_are_estimated_from_the_run():
    suspects = [Suspect(f"S{n}", f"C{10 + n}H{15 + n}ClN2O", 20.0 + 9 * n) for n in range(8)]
    run = run_of(*(shifted(spike_of(each, TALL, width_s=9), 12) for each in suspects), duration_s=120)
    screened = screen(run, suspects)
    assert screened.figures[0].peak_width_s == pytest.approx(9, rel=0.15)
    assert screened.figures[0].mass_offset_ppm == pytest.approx(12, abs=1)
    assert min(each.probability for each in screened.findings) > 0.9


@pytest.mark.parametrize("scans", [2, 5, 140])
def test_a_run_that_holds_next_to_nothing_is_screened(scans):
    run = run_of(spike_of(PLAIN, TALL))
    alone = np.where(np.abs(run.mz - 305) < 2, run.intensity, 0).astype(np.float32)
    found = finding(replace(run, intensity=alone).select(np.arange(140)[:scans]), PLAIN)
    assert (found.probability > 0.5) == (scans == 140)


def test_ranges_of_mz_that_are_scanned_in_turn_leave_no_gaps_in_a_peak():
    run = run_of(spike_of(PLAIN, 5000), spike_of(DIAZEPAM, 5000), cycle_s=0.25)
    ranges = np.where(np.arange(run.scans)[:, None] % 2, (100.0, 295.0), (295.0, 600.0))
    low, high = ranges[run.scan_of_point()].T
    run = replace(run, mz_range=ranges, intensity=run.intensity * ((low < run.mz) & (run.mz < high)))
    screened = screen(run, [PLAIN, DIAZEPAM])
    assert len(screened.figures) == 2
    assert min(each.probability for each in screened.findings) > 0.9


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(2, 60), st.sampled_from([0.0, 0.02, 1.0, 30.0]))
def test_any_run_gives_probabilities(seed, scans, step_s):
    """Few scans, repeated times, empty scans and polarities, and intensities of any size, all near one ion."""
    rng = np.random.default_rng(seed)
    run = SHORT.select(np.arange(scans))
    mz = 304.154 + np.concatenate([np.sort(rng.normal(0, 0.01, size)) for size in np.diff(run.offsets)])
    heights = 10 ** rng.uniform(-3, rng.uniform(-3, 20), len(mz)) * (rng.random(len(mz)) < rng.choice([0.002, 0.05, 1]))
    times = 29 + np.cumsum(rng.random(scans) < 0.8) * step_s
    polarity = np.where(rng.random(scans) < 0.05, -1, 1)
    run = replace(run, mz=mz, intensity=heights.astype(np.float32), times_s=times, polarity=polarity)
    for found in screen(run, [COCAINE, replace(COCAINE, rt_s=None)], traces=True).findings:
        assert 0 <= found.probability <= 1
        json.dumps(asdict(found), allow_nan=False)
