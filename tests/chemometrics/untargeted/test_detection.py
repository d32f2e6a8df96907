from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from chemometrics.errors import InputError
from chemometrics.hrms.run import offsets_of
from chemometrics.simulation.centroids import gaussian, simulate
from chemometrics.untargeted import detect
from chemometrics.untargeted.scores import fit_height

TIMES = np.arange(300) * 0.4
FLAT = np.ones(len(TIMES))
PEAKS = [(150.05, 20.0, 1e6), (210.1, 60.0, 8000.0), (333.2, 50.0, 3e5), (333.2, 57.0, 6e4), (450.3, 90.0, 2e5)]


@cache
def crowded():
    traces = {mz: sum(gaussian(TIMES, *peak[1:]) for peak in PEAKS if peak[0] == mz) for mz, *_ in PEAKS}
    traces[450.3] = traces[450.3] + 5e4
    traces |= {151.05335: gaussian(TIMES, 20, 1e5), 500.0: 3e6 * FLAT}
    run = simulate(TIMES, traces.items())
    return run, detect(run)


def probable(detection):
    return sorted((f for f in detection.features if f.probability > 0.5), key=lambda f: (round(f.mz, 2), f.rt_s))


def test_the_score_is_that_of_weighted_least_squares():
    rng = np.random.default_rng(0)
    times, weights = np.arange(30.0), rng.uniform(0.3, 1, 30)
    design = np.column_stack([np.exp(-0.25 * ((times - 12) / 4) ** 2), np.ones(30), times - 12])
    roots = design @ [40, 5, 0.3] + rng.normal(0, 2, 30)
    terms, squares, *_ = np.linalg.lstsq(design * weights[:, None] ** 0.5, roots * weights**0.5)
    variance = (6 * (2**2 + (0.03 * terms[1]) ** 2) + squares[0]) / (6 + 27)
    error = np.sqrt(variance * np.linalg.inv(design.T @ (design * weights[:, None]))[0, 0])
    assert fit_height(times, roots, weights, 0, 30, 12.0, 4.0, 2.0) == pytest.approx((terms[0] / error, terms[1]))


def test_peaks_are_found_alone_beside_each_other_and_on_chemical_noise():
    found = probable(crowded()[1])
    assert [(f.relation, round(f.parent_mz, 2)) for f in found if f.relation] == [("isotope", 150.05)]
    found = [feature for feature in found if not feature.relation]
    assert [f.mz for f in found] == pytest.approx([mz for mz, *_ in PEAKS], rel=3e-6)
    assert [f.rt_s for f in found] == pytest.approx([rt_s for _, rt_s, _ in PEAKS], abs=0.5)
    assert [f.area for f in found] == pytest.approx([height * 1.5 * 2.5066 for *_, height in PEAKS], rel=0.2)
    assert found[-1].baseline == pytest.approx(5e4, rel=0.15)
    assert crowded()[1].conditions[1].width_s == pytest.approx(1.5, rel=0.15)


def test_each_point_has_its_probability():
    run, detection = crowded()
    times, on_trace = run.times_s[run.scan_of_point()], np.abs(run.mz - 450.3) < 0.003
    assert detection.point_probabilities[on_trace & (np.abs(times - 90) < 2.5)].min() > 0.9
    assert detection.point_probabilities[on_trace & (np.abs(times - 90) > 10)].max() < 0.1
    assert detection.point_probabilities[np.abs(run.mz - 500) < 0.003].max() < 0.1


@pytest.mark.parametrize(
    "shape",
    [
        FLAT,
        0.2 + TIMES / 60,
        FLAT * (TIMES > 50),
        1 - gaussian(TIMES, 50, 0.95) - gaussian(TIMES, 60, 0.95),
        1 + 0.2 * np.sin(TIMES / 3),
        FLAT * (np.arange(300) % 37 == 5),
    ],
    ids=["steady", "drifting", "starting", "suppressed", "wandering", "spikes"],
)
def test_chemical_noise_is_no_peak(shape):
    noise = [(120.0 + 7 * n, level * shape) for n, level in enumerate(np.geomspace(600, 1e8, 40))]
    assert [round(f.mz) for f in probable(detect(simulate(TIMES, [*noise, (555.0, gaussian(TIMES, 80, 1e5))])))] == [
        555
    ]


def test_a_saturated_top_stays_one_peak_at_its_true_mass():
    run = simulate(TIMES, [(300.0, gaussian(TIMES, 60, 1e7))])
    shift = 26e-6 * np.clip(run.intensity / 5e6 - 1, 0, 1).astype(float)
    (feature,) = probable(detect(replace(run, mz=run.mz * (1 + shift))))
    assert (feature.mz, feature.rt_s) == (pytest.approx(300, rel=4e-6), pytest.approx(60, abs=0.4))


def test_polarities_are_kept_apart_and_ms2_is_passed_over():
    turn = np.arange(300) % 3
    traces = [(200.0 + 100 * n, gaussian(TIMES, 60, 1e5, 3) * (turn == n)) for n in range(3)]
    run = replace(simulate(TIMES, traces), polarity=np.where(turn == 1, -1, 1), level=np.where(turn == 2, 2, 1))
    detection = detect(run)
    assert [(round(f.mz), f.polarity) for f in probable(detection)] == [(200, 1), (300, -1)]
    assert np.array_equal(np.isnan(detection.point_probabilities), turn[run.scan_of_point()] == 2)


def test_the_points_of_a_profile_share_their_centroids_probability():
    run = simulate(TIMES, [(300.0, gaussian(TIMES, 60, 1e6)), (400.0, 1e5 * FLAT)], strays=5)
    steps = np.arange(-4, 5)
    profile = replace(
        run,
        offsets=offsets_of(9 * np.diff(run.offsets)),
        mz=(run.mz[:, None] + 0.001 * steps).ravel(),
        intensity=(run.intensity[:, None] * np.exp(-(steps**2) / 4) * (abs(steps) < 4)).astype(np.float32).ravel(),
        profile=FLAT > 0,
    )
    detection = detect(profile)
    assert [round(feature.mz, 2) for feature in probable(detection)] == [300]
    assert np.array_equal(detection.point_probabilities > 0.5, (detection.point_probabilities > 0) & (profile.mz < 301))
    assert detection.point_probabilities[profile.intensity > 1.5e5].min() > 0.9


def test_a_run_of_noise_gives_nothing_and_one_too_short_is_refused():
    detection = detect(simulate(TIMES, []))
    assert detection.features == ()
    assert "was assumed" in detection.warnings[0]
    for run in (simulate(TIMES[:9], []), simulate(TIMES, [], strays=0), simulate(0 * TIMES, [])):
        with pytest.raises(InputError, match="needs 10 MS1 scans"):
            detect(run)
