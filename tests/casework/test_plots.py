from casework.drawing.plots import BLUE, GREY, ORANGE, SERIES, figure, line, points


def looks(traces, part, key):
    return [trace[part].get(key) for trace in figure(traces, {}, {})["data"]]


def test_series_differ_in_more_than_colour():
    for draw, part, key in ((line, "line", "dash"), (points, "marker", "symbol")):
        assert len(set(looks([draw([0, 1], [1, 2], colour, colour) for colour in SERIES], part, key))) == len(SERIES)
    bars = [{"type": "bar", "name": colour, "y": ["a"], "marker": {"color": colour}} for colour in SERIES]
    assert len({pattern["shape"] for pattern in looks(bars, "marker", "pattern")}) == len(SERIES)


def test_a_chosen_dash_is_kept_and_given_to_no_other_colour():
    traces = [
        line([0], [1], name, *style)
        for name, style in (("a", [GREY]), ("b", [BLUE, "solid"]), ("c", [ORANGE]), ("a", [GREY]))
    ]
    assert looks(traces, "line", "dash") == ["dash", "solid", "dot", "dash"]


def test_both_halves_of_a_mirror_stay_solid():
    halves = [line([0, 1], [0, 5], "above", BLUE), line([0, 1], [0, -5], "below", ORANGE)]
    assert looks(halves, "line", "dash") == ["solid", "solid"]
    negative = [line([0, 1], [-1, -2], "one", BLUE), line([0, 1], [-3, -5], "other", ORANGE)]
    assert looks(negative, "line", "dash") == ["solid", "dash"]
