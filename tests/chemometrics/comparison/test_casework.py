"""Weak samples, lost peaks and wild compounds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from chemometrics.comparison import Scorer, assess, pretreated
from chemometrics.comparison.compounds import parts
from chemometrics.comparison.measures import MEASURES
from chemometrics.comparison.measures.stable_ratios import StableRatios
from chemometrics.comparison.measures.two_level import TwoLevel
from chemometrics.profiles import Profiles
from chemometrics.targets import Target
from tests.chemometrics.comparison.known import COMPOUNDS, batches, shared_study, study

USUAL = np.exp(np.linspace(8, 12, COMPOUNDS))
NEW, SOURCES = batches(60, seed=11)
FIRST, SECOND = NEW[::3], NEW[1::3]


@pytest.fixture(params=[*(kind.name for kind in MEASURES), "fusion"])
def scorer(request):
    return shared_study().scorers[request.param]


def changed(areas, places, value=0.0):
    areas = np.array(areas, dtype=float)
    areas[..., places] = value
    return areas


def weak(areas, lost):
    return 0.02 * np.where(np.argsort(np.argsort(areas)) < lost, 0, areas)


def ratios(scorer, first, second):
    """Every pair, with 0 for no ratio. The diagonal holds the same-batch ones."""
    return np.nan_to_num(scorer.log10_lr(scorer.measure.score(scorer.embed(first), scorer.embed(second))))


def test_a_minor_compound_missing_from_a_weak_sample_says_what_a_gap_says(scorer):
    thin = weak(USUAL, 2)
    unmeasured = changed(USUAL, [0, 1], np.nan)
    assert assess(scorer, thin, USUAL).log10_lr == pytest.approx(assess(scorer, unmeasured, USUAL).log10_lr, abs=1e-6)
    assert [part.role for part in parts(scorer, thin, USUAL)] == ["too faint"] * 2 + ["agrees"] * 5


def test_weak_samples_keep_their_links_and_gain_none(scorer):
    for first, second in ((weak(FIRST, 2), SECOND), (weak(FIRST, 2), weak(SECOND, 2))):
        found = ratios(scorer, first, second)
        assert np.median(found.diagonal()) > 0.5
        assert (found.diagonal() <= -2).mean() <= 0.02
        assert (found[~np.eye(60, dtype=bool)] >= 2).mean() < 0.01


def test_shared_absences_add_nothing(scorer):
    both_lack = ratios(scorer, weak(FIRST, 2), weak(SECOND, 2))
    unknown = [np.where(side == 0, np.nan, side) for side in (weak(FIRST, 2), weak(SECOND, 2))]
    assert (both_lack <= ratios(scorer, *unknown) + 1e-6).all()


def test_one_major_absence_counts_a_little_and_several_decide(scorer):
    gap, one, three = (
        assess(scorer, changed(USUAL, places, value), USUAL)
        for places, value in (([6], np.nan), ([6], 0), ([4, 5, 6], 0))
    )
    assert gap.log10_lr - one.log10_lr == pytest.approx(0.7, abs=1e-3)
    assert three.finding == "against"


def test_an_absence_costs_what_the_censored_likelihood_says():
    reference = shared_study().scorers["two_level"].measure.reference
    for times in (1.2, 3, 10):
        lacking = Profiles(changed(USUAL, [5]), changed(np.full(COMPOUNDS, np.nan), [5], USUAL[5] / times))
        cost = reference.costs(reference.read(USUAL)[1], reference.read(lacking)[1])[0, 5]
        below = stats.t(3, np.log(times / 1.5), np.hypot(reference.scatter[5], 0.25)).cdf(0)
        assert cost == pytest.approx(-np.log10(0.9999 * min(2 * below, 1) + 0.0001), abs=1e-9)


def test_a_stated_limit_outranks_the_profiles_own_bound(scorer):
    lacking = changed(USUAL, [5, 6])
    stated, bare = (assess(scorer, side, USUAL).log10_lr for side in (Profiles.of(lacking, 2 * USUAL), lacking))
    assert stated == pytest.approx(assess(scorer, changed(USUAL, [5, 6], np.nan), USUAL).log10_lr, abs=1e-6)
    assert bare < min(stated - 1, 0)


def test_a_compound_outside_the_range_in_both_is_left_out_and_in_one_costs_little(scorer):
    cut, gap = changed(USUAL, [2], 100 * USUAL[2]), assess(scorer, changed(USUAL, [2], np.nan), USUAL)
    both, one = assess(scorer, cut, changed(cut, [2], 150 * USUAL[2])), assess(scorer, cut, USUAL)
    assert (both.left_out, one.left_out, gap.left_out, both.compared) == ((2,), (2,), (), 6)
    assert both.log10_lr == pytest.approx(gap.log10_lr, abs=1e-6)
    assert 0.3 < gap.log10_lr - one.log10_lr <= 0.5


def test_with_too_much_left_out_there_is_no_ratio(scorer):
    wild = USUAL * [300, 1, 300, 1, 300, 1, 300]
    for other in (wild, USUAL):
        assert (assess(scorer, wild, other).log10_lr, assess(scorer, wild, other).finding) == (None, "not comparable")
    assert assess(scorer, changed(USUAL, [0, 1, 2], np.nan), changed(USUAL, [5, 6], np.nan)).obstacle == "too few"


def test_ratios_on_few_compounds_are_calibrated_for_that_few():
    """Of unrelated pairs, a calibrated ratio has a mean of 1 at most."""
    profiles = batches(600, seed=12, size=1)[0]
    scorer = shared_study().scorers["stable_ratios"]
    found = ratios(scorer, changed(profiles[:300], [0, 2, 4], np.nan), profiles[300:])
    assert 0.3 < (10**found).mean() < 1.5


def test_search_is_exact_among_weak_and_wild_profiles(scorer):
    profiles = np.vstack([NEW, weak(NEW, 2), changed(NEW, [3], 1e7), changed(NEW, [6])])
    rows = scorer.embed(profiles)
    queries = rows[::181]
    found = scorer.search(queries, rows, nearest=8, cap=999)
    for scores, hits in zip(scorer.measure.score(queries, rows), found, strict=True):
        assert set(hits.indices[hits.linked]) == set(np.flatnonzero(scores >= scorer.threshold))
        assert hits.scores[:8] == pytest.approx(np.sort(scores[~np.isnan(scores)])[::-1][:8])


def test_more_injections_lose_no_links():
    scorer, rng = shared_study().scorers["two_level"], np.random.default_rng(0)

    def linked(count):
        pairs = (
            [side * rng.lognormal(0, 0.02, (count, COMPOUNDS)) for side in pair]
            for pair in zip(FIRST, SECOND, strict=True)
        )
        return np.mean([assess(scorer, *pair).finding == "linked" for pair in pairs])

    assert linked(5) >= linked(1) - 0.05 > 0.6


def test_batches_that_differ_only_in_which_compounds_they_hold_are_told_apart():
    rng = np.random.default_rng(0)
    sources = np.arange(240) // 3
    held = np.column_stack([np.ones((80, 4)), rng.random((80, 12)) < 0.5])[sources]
    profiles = held * np.r_[1e3, np.full(15, 1e5)] * rng.lognormal(0, 0.1, held.shape)
    result = study(profiles[:120], sources[:120], measures=[TwoLevel, StableRatios])
    found = ratios(result.scorers[result.recommended], profiles[120::3], profiles[121::3])
    assert np.median(found.diagonal()) > 1
    assert np.quantile(found[~np.eye(40, dtype=bool)], 0.95) < -1


def test_findings_follow_the_ratio_and_the_threshold():
    scorer = shared_study().scorers["two_level_student"].linking_from(2.0)
    found = [assess(scorer, FIRST[one], SECOND[other]) for one in range(25) for other in range(25)]
    for each in found:
        expected = ["against", "inconclusive", "supported", "linked"][np.searchsorted([-1, 1, 2], each.log10_lr)]
        assert each.finding == expected
        assert each.at_bound >= (each.log10_lr in scorer.bounds)
    assert {each.finding for each in found} == {"against", "inconclusive", "supported", "linked"}
    assert {each.at_bound for each in found} == {True, False}


def r_of_roots(first, second):
    return np.corrcoef(np.power(first, 0.25), np.power(second, 0.25))[0, 1]


def test_the_unvalidated_default_leaves_out_what_a_limit_explains_and_counts_what_it_does_not():
    default, other = Scorer.pearson(), USUAL * [1, 1.2, 0.9, 1.1, 1, 0.8, 1.1]
    assert default.compare(USUAL, other) == pytest.approx(r_of_roots(USUAL, other))
    assert default.compare(weak(USUAL, 2), other) == pytest.approx(r_of_roots(USUAL[2:], other[2:]))
    assert default.compare(weak(USUAL, 2), weak(other, 2)) == pytest.approx(r_of_roots(USUAL[2:], other[2:]))
    assert default.compare(changed(USUAL, [6]), other) == pytest.approx(r_of_roots(USUAL[:6], other[:6]) - 0.02)
    at_limit = changed(USUAL, [5], USUAL[0])[:6]
    assert default.compare(changed(USUAL, [5, 6]), other) == pytest.approx(r_of_roots(at_limit, other[:6]) - 0.02)
    assert assess(default, changed(USUAL, [5, 6]), other).finding == "inconclusive"


def test_the_unvalidated_default_links_nothing_on_three_compounds_of_many():
    trace = changed(np.arange(1.0, 13), np.arange(9))
    assert assess(Scorer.pearson(), trace, trace).finding == "not comparable"


def test_a_limit_is_the_higher_of_the_detection_limit_and_the_rule_and_groups_sum_theirs():
    targets = [Target(name, 1.0, 50) for name in "abcdef"]
    targets[3:] = [
        replace(targets[3], group="g"),
        replace(targets[4], group="g"),
        replace(targets[5], role="internal standard"),
    ]
    given = Profiles.of([0, 0, 5, 0, 0, 1000], [2, 30, 1, 4, 20, 1])
    found = pretreated(targets, given, minimum_share=0.01)
    assert (found.areas.tolist(), found.limits.tolist()) == ([0, 0, 0, 0], [10, 30, 10, 30])
    bare = pretreated(targets, Profiles.of([0, 400, 50, 60, 0, 1000]), minimum_share=0.01)
    assert (bare.areas.tolist(), bare.bounds[0]) == ([0, 400, 50, 60], 50)
