import numpy as np
import pytest

from chemometrics.alignment import ScanMatrix
from chemometrics.components import (
    Ladder,
    Settings,
    after_subtraction,
    find_components,
    read_ladder,
    screen,
    screen_batch,
)
from chemometrics.errors import InputError
from chemometrics.spectra import Entry
from testbed.gcms import entry, library, matrix

COMMON = [(0, 30, 2e5), (1, 90, 4e5), (2, 170, 1e5)]
MARKER = entry(0, "Marker", compound_class="internal marker")


def named(hits):
    return [(hit.name.removeprefix("Compound "), round(hit.rt_s)) for hit in hits]


def less(peaks, other, known=None, **settings):
    run = matrix(peaks)
    return after_subtraction(screen(run, known or library(), Settings(**settings)), run, matrix(other, 1))[0]


def test_what_the_library_lacks_is_a_component_and_no_match():
    screened = screen(matrix([(3, 50, 1e5), (77, 120, 1e5)]), library())
    (hit,) = screened.matches
    assert (len(screened.components), named([hit]), hit.score > 0.97) == (2, [("3", 50)], True)
    assert all(other.name != hit.name and other.score < 0.3 for other in hit.runners_up)


def test_two_compounds_at_the_very_same_time_are_both_found():
    hits = screen(matrix([(3, 50, 1e5), (4, 50, 1e5)]), library()).matches
    assert sorted(named(hits)) == [("3", 50), ("4", 50)]
    assert "remainder" in {hit.basis for hit in hits}


def test_a_remainder_of_the_same_name_adds_nothing_to_the_area():
    run = matrix([(3, 50, 1e5), (4, 50, 1e5)])
    (hit,) = screen(run, library(entry(3, "Salt"), entry(4, "Salt"))).matches
    assert hit.component.area == find_components(run)[0].area


def test_the_reverse_search_finds_a_compound_among_unknown_ions():
    (hit,) = screen(matrix([(3, 50, 1e5), (77, 50, 1.5e5)]), library()).matches
    assert (named([hit]), hit.basis, hit.best.forward < 0.6) == ([("3", 50)], "reverse", True)


def test_a_hump_on_a_tail_is_merged_but_a_second_peak_is_not():
    run = matrix([(3, 50, 2e6), *[(3, rt_s, 2e5) for rt_s in range(52, 66, 2)], (3, 60, 4e5), (3, 120, 1e5)])
    screened = screen(run, library())
    assert (len(screened.components), named(screened.matches)) == (3, [("3", 50), ("3", 120)])
    peak, hump, second = (component.area for component in screened.components)
    assert [hit.component.area for hit in screened.matches] == pytest.approx([peak + hump, second])


def test_relative_retention_tells_isomers_apart_and_rules_out_a_wrong_time():
    known = library(
        MARKER,
        entry(3, "Early", relative_retention=2),
        entry(3, "Late", relative_retention=3),
        entry(4, "Elsewhere", relative_retention=1.5),
    )
    screened = screen(matrix([(0, 44, 1e5), (3, 132, 1e5), (4, 160, 1e5)]), known)
    assert named(screened.matches) == [("Marker", 44), ("Late", 132)]
    late = screened.matches[1]
    assert (late.relative_retention, late.best.on_time) == (pytest.approx(3, abs=0.01), True)
    assert (late.runners_up[0].name, late.runners_up[0].on_time) == ("Early", False)
    unmarked = screen(matrix([(4, 160, 1e5)]), known)
    assert (named(unmarked.matches), "No internal marker" in unmarked.warnings[0]) == ([("Elsewhere", 160)], True)


def test_an_alkane_index_tells_isomers_apart():
    known = library(entry(3, "Early", retention_index=1150), entry(3, "Late", retention_index=1300))
    settings = Settings(ladder=Ladder((10, 12, 14), (20, 80, 180)))
    hits = screen(matrix([(3, 8, 1e5), (3, 65, 1e5), (3, 100, 1e5), (3, 130, 1e5)]), known, settings).matches
    assert named(hits) == [("Early", 65), ("Late", 130)]
    assert [hit.retention_index for hit in hits] == pytest.approx([1150, 1300], abs=1)


def test_a_bare_time_favours_an_entry_but_never_rules_it_out():
    known = library(entry(3, "Early", rt_s=50), entry(3, "Late", rt_s=120), entry(4, "Foreign", rt_s=900))
    run = matrix([(3, 50, 1e5), (3, 120, 1e5), (4, 160, 1e5)])
    assert named(screen(run, known).matches) == [("Early", 50), ("Late", 120), ("Foreign", 160)]


@pytest.mark.parametrize("scaling", ["base-peak", "average"])
def test_subtraction_removes_what_both_hold_and_keeps_the_rest(scaling):
    blank = [(number, rt_s + 3, height / 3) for number, rt_s, height in COMMON] + [(5, 60, 1e5)]
    result = less([*COMMON, (5, 130, 3e4)], blank, scaling=scaling)
    assert (named(result.matches), named(result.removed)) == ([("5", 130)], [("0", 30), ("1", 90), ("2", 170)])
    assert [one.excess for one in result.findings if one.removed] == pytest.approx([3, 3, 3], rel=0.1)


def test_subtraction_reveals_a_compound_under_an_unknown_one():
    common = [*COMMON, (77, 130, 1e6)]
    (finding,) = [one for one in less([*common, (5, 130, 1e5)], common).findings if not one.removed]
    assert (finding.before, named([finding.hit])) == (None, [("5", 130)])


def test_a_trace_of_carry_over_removes_nothing():
    result = less([*COMMON, (5, 130, 8e6)], [*COMMON, (5, 130, 4e4)])
    assert named(result.matches) == [("5", 130)]


@pytest.mark.parametrize("seed", range(3))
def test_a_baseline_of_the_same_ions_removes_nothing(seed):
    rng, masses, times_s = np.random.default_rng(seed), np.array([77, 91, 105]), np.arange(400) / 2
    peak = 8e3 * np.outer(np.exp(-0.5 * (times_s - 100) ** 2), [0.7, 0.8, 1])
    run, blank = (ScanMatrix(times_s, masses, rng.normal(1000, 100, peak.shape) + more) for more in (peak, 0))
    plain = screen(run, library(Entry("Few", masses * 1.0, np.array([0.7, 0.8, 1]))))
    (finding,) = after_subtraction(plain, run, blank)[0].findings
    assert (finding.left < 0.5, finding.removed) == (True, False)


def test_a_sliver_of_an_entry_is_no_match():
    run = matrix([(3, 50, 1e5)])
    narrow = screen(ScanMatrix(run.times_s, run.masses[:19], run.counts[:, :19]), library())
    assert (len(narrow.components), narrow.matches, "selected ions" in narrow.warnings[0]) == (1, [], True)


def batch(holders):
    """Runs 0 to 2 are alike, and so are 3 to 5; the tour passes through each three in a row."""
    return [
        matrix(
            [*COMMON, *[(70 + n // 3 * 5 + k, 50 + 12 * k, 1e5) for k in range(3)], *[(5, 130, 5e4)] * (n in holders)],
            n,
        )
        for n in range(6)
    ]


def test_a_positive_hides_nothing_in_the_run_that_it_was_subtracted_from():
    tour = screen_batch(batch({0, 1, 2}), library())
    assert sorted(stop.subtrahend for stop in tour.stops) == list(range(6))
    assert [named(stop.screened.matches) for stop in tour.stops] == [[("5", 130)]] * 3 + [[]] * 3
    hidden = [stop for stop in tour.stops[:3] if stop.subtrahend < 3]
    assert len(hidden) == 2
    for stop in hidden:
        assert stop.second_subtrahend in (3, 4, 5)
        assert [one.restored for one in stop.screened.findings if not one.removed] == [True]
        assert named(stop.screened.removed) == [("0", 30), ("1", 90), ("2", 170)]


def test_a_compound_in_every_run_stays_in_view_as_removed():
    tour = screen_batch(batch(set(range(6)))[:3], library())
    assert all(("5", 130) in named(stop.screened.removed) and not stop.repeated for stop in tour.stops)


@pytest.mark.parametrize(
    "table",
    [
        b"carbons,rt_s\n10,90\n12,150\n",
        "Alkanes, März\n\nAlkane;RT (min)\nc12;2,5\n\nC10;1,5\n".encode("cp1252"),
        "Carbon number\trt_min\r\nn-C10\t1.5\r\nn-C12\t2.5\r\n".encode("utf-16"),
    ],
)
def test_an_alkane_table_is_read_as_people_save_it(table):
    assert read_ladder(table) == Ladder((10, 12), (90, 150))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (b"carbons,rt\n10,90\n12,150\n", '"rt_s" or "rt_min"'),
        (b"carbons,rt_s\n10,190\n12,150\n", "C12 must elute after C10"),
        (b"carbons,rt_s\n10,90\n10,150\n", "C10 comes twice"),
        (b"carbons,rt_s\n10,90\n", "at least two"),
        (b"carbons,rt_s\n10,90\ndecane,150\n", "Row 3.*no carbon number"),
    ],
)
def test_a_wrong_alkane_table_is_refused_with_its_cause(table, cause):
    with pytest.raises(InputError, match=cause):
        read_ladder(table)


@pytest.mark.parametrize("score", [0, 70, np.nan])
def test_a_score_off_the_scale_is_refused(score):
    with pytest.raises(InputError, match="least score"):
        Settings(min_score=score)
