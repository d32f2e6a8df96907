import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chemometrics.errors import InputError
from chemometrics.run import Run, nominal_mass

points = st.tuples(st.integers(400, 460), st.integers(0, 10**6))


def test_nominal_mass_rounds_up_from_seven_tenths_in_either_precision():
    mz = np.array([56.69, 56.7, float(np.float32(300.7)), float(np.float32(56.7)), 57.0, 57.65])
    assert nominal_mass(mz).tolist() == [56, 57, 301, 57, 57, 57]


@given(st.lists(st.lists(points, max_size=6), min_size=2, max_size=6).filter(any), st.integers(0, 7), st.integers(0, 7))
def test_traces_matrix_and_totals_match_a_plain_loop(scans, first, last):
    tenths, intensity = np.array([point for scan in scans for point in scan], dtype=float).T
    offsets = np.cumsum([0, *map(len, scans)])
    run = Run("Simulated", np.arange(len(scans), dtype=float), offsets, tenths / 10, intensity)
    expected = np.zeros((len(scans), 50))
    for index, scan in enumerate(scans):
        for tenth, value in scan:
            expected[index, (tenth + 3) // 10] += value
    masses, matrix = run.binned()
    assert matrix.tolist() == expected[:, masses].tolist()
    assert matrix.sum() == expected.sum() == run.total_intensity
    assert run.total_ion_current().tolist() == expected.sum(axis=1).tolist()
    assert run.ion_traces([44, 7, 41], slice(first, last)).tolist() == expected[first:last, [44, 7, 41]].tolist()


def test_a_matrix_past_the_limit_is_refused():
    run = Run("Simulated", np.arange(5000.0), np.minimum(np.arange(5001), 2), np.array([1.0, 99999.0]), np.ones(2))
    with pytest.raises(InputError, match="limit"):
        run.binned()
