import json
from functools import cache

import numpy as np
import pytest
from scipy import stats

from chemometrics.comparison import Scorer, assess
from chemometrics.comparison.compounds import agreements, parts
from chemometrics.comparison.measurements.models import AllMeasurements, EachMeasurement
from chemometrics.comparison.measurements.scale import Scale
from chemometrics.comparison.measurements.tolerances import Tolerances
from chemometrics.comparison.training import Training
from chemometrics.tables import read_profiles
from chemometrics.validation import origins_of, validate
from samebatch.cli import main
from testbed.samples import table

NAMES = ["delta", "offset", "weight"]
MEANS, BETWEEN, WITHIN = np.array([[-28.0, 0, 250], [2, 1, 40], [0.1, 0.05, 3]])


def simulated(sources, seed=0):
    rng = np.random.default_rng(seed)
    batches = np.repeat(rng.normal(MEANS, BETWEEN, (sources, 3)), 3, axis=0)
    return Training(rng.normal(batches, WITHIN).round(2), np.repeat(np.arange(sources), 3))


@cache
def scorer():
    known = simulated(60)
    study = validate(known.profiles, list(map(str, known.sources)), NAMES, absolute=True)
    return Scorer.from_dict(json.loads(json.dumps(study.scorers["both_models"].to_dict(), allow_nan=False)))


@pytest.mark.parametrize("kind", [EachMeasurement, AllMeasurements])
def test_a_score_follows_the_true_likelihood_ratio(kind):
    measure, (first, second, _) = (
        kind.fit(simulated(200)),
        simulated(100, seed=1).profiles.reshape(-1, 3, 3).swapaxes(0, 1),
    )
    truth = 0
    for x, y, mean, between, within in zip(first.T, second.T, MEANS, BETWEEN**2, WITHIN**2, strict=True):
        joint = stats.multivariate_normal([mean, mean], between + within * np.eye(2)).logpdf(np.column_stack([x, y]))
        truth += joint - stats.norm(mean, np.sqrt(between + within)).logpdf([x, y]).sum(axis=0)
    scores = measure.score(measure.embed(first), measure.embed(second))
    assert np.median(np.abs(np.diag(scores) - truth)) < 0.7
    np.testing.assert_allclose(scores, measure.score(measure.embed(second), measure.embed(first)).T)


def test_errors_that_grow_with_the_value_bend_the_scale():
    known = simulated(80)
    values = np.column_stack([np.exp(known.profiles[:, 0] + 28), known.profiles[:, 1], np.full(240, 7.0)])
    scale = Scale.fit(Training(values, known.sources))
    steps = np.diff(scale.bent(np.array([[1, 0, 7], [1.1, 0.1, 7], [20, 2, 7], [22, 2.1, 7]])), axis=0)[::2]
    assert steps[0, :2] == pytest.approx(steps[1, :2], rel=0.1)
    assert scale.used.tolist() == [1, 1, 0]


def test_zero_is_a_value_and_an_empty_cell_is_none():
    zero, near, far, gap = (np.array([-28.0, offset, 250]) for offset in (0, -0.03, 1.5, np.nan))
    ratios = [assess(scorer(), zero, other) for other in (near, gap, far)]
    assert [found.compared for found in ratios] == [3, 2, 3]
    assert ratios[0].log10_lr > ratios[1].log10_lr > 1 > 0.5 > ratios[2].log10_lr
    assert [part.role for part in parts(scorer(), zero, far)] == ["agrees", "differs", "agrees"]
    assert [each.verdict for each in agreements(scorer(), zero, gap)] == ["agrees", "not measured", "agrees"]


def test_agreeing_outside_the_range_is_no_support_and_differing_there_counts_against():
    usual, heavy, unweighed = (np.array([-28.0, 0, weight]) for weight in (250, 900, np.nan))
    without = assess(scorer(), unweighed, unweighed).log10_lr
    both = assess(scorer(), heavy, heavy)
    assert (both.log10_lr, both.left_out) == (pytest.approx(without), (2,))
    assert assess(scorer(), usual, heavy).log10_lr == pytest.approx(without - 2)
    assert assess(scorer(), 10 * heavy + 50, 10 * heavy + 50).finding == "not comparable"


def test_without_a_validation_the_worst_measurement_decides():
    measure = Tolerances(np.array([0.1, 0.0, 1.0]))
    rows = np.array([[9.1, 100, 0], [9.2, 95, -1], [9.21, 100, 0], [9.1, 94, 0], [9.1, np.nan, np.nan]])
    scores = measure.score(rows[:1], rows)[0]
    assert (scores >= 0.95).tolist() == [True, True, False, False, False]
    assert np.isnan(scores[-1])


def test_a_single_measurement_is_validated_saved_and_compared(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    known = simulated(25)
    rows = [
        [place, source, values[0]]
        for place, (source, values) in enumerate(zip(known.sources, known.profiles, strict=True))
    ]
    (tmp_path / "known.csv").write_bytes(table([["", "", "‰"], *rows], ["sample", "source", "delta"]))
    assert main(["validate", "known.csv", "--source", "source", "--absolute", "--save", "saved.json"]) == 0
    (tmp_path / "new.csv").write_text("sample;delta\nA;-28,0\nB;−28,05 ‰\nC;-25\nD;\nE;ND\n", encoding="utf-8")
    capsys.readouterr()
    assert main(["compare", "new.csv", "--calibration", "saved.json", "--json"]) == 0
    ratios = [row["log10_lr"] for row in json.loads(capsys.readouterr().out)[:4]]
    assert ratios[0] > 0.3 > -0.3 > ratios[1]
    assert ratios[2:] == [None, None]
    (tmp_path / "new.csv").write_text("sample,delta\nA,-2.8 %\nB,-2.9 %\n")
    assert main(["compare", "new.csv", "--calibration", "saved.json"]) == 2
    assert 'Give it in "‰"' in capsys.readouterr().err


def test_real_tablets(reference_data):
    known = read_profiles((reference_data / "tables/more/tablets.csv").read_bytes(), absolute=True)
    study = validate(known.profiles, known.sources, known.compounds, origins=origins_of(known), absolute=True)
    assert study.to_dict()["measures"][study.recommended]["cllr"] <= 0.18
