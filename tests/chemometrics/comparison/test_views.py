"""Agreement by compound, groups of links, and the map."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist

from chemometrics.comparison import agreement, groups, mds


def test_agreement_ignores_overall_scale_and_names_each_kind_of_difference():
    first = np.array([1, 2, 3, 4, 5, 0, 0, np.nan])
    second = np.array([10, 20, 30, 120, 0, 7, 0, 1])
    found = agreement(first, second, None)
    verdicts = ["agrees"] * 3 + ["differs", "only first", "only second", "neither", "not measured"]
    assert [compound.verdict for compound in found] == verdicts
    assert found[3].fold == pytest.approx(1 / 3)
    assert agreement(first, second, np.full(8, 0.5))[3].verdict == "agrees"


def components(pairs, without=None):
    members = sorted({end for pair in pairs for end in pair} - {without})
    kept = np.array([pair for pair in pairs if without not in pair], dtype=int).reshape(-1, 2)
    _, labels = connected_components(coo_matrix((np.ones(len(kept)), kept.T), (9, 9)), directed=False)
    return {tuple(m for m in members if labels[m] == labels[member]) for member in members}


@given(st.sets(st.tuples(st.integers(0, 8), st.integers(0, 8)).filter(lambda pair: pair[0] < pair[1]), max_size=14))
def test_groups_and_their_cut_members_are_those_found_by_brute_force(pairs):
    found, whole = groups(sorted(pairs)), components(pairs)
    assert {group.members for group in found} == whole
    for group in found:
        size, links = len(group.members), sum(pair[0] in group.members for pair in pairs)
        assert group.chained == (links < size * (size - 1) / 2)
        assert list(group.cut_members) == [m for m in group.members if len(components(pairs, m)) > len(whole)]


def test_the_map_keeps_pearson_distances_where_two_axes_can():
    profiles = np.random.default_rng(0).lognormal(10, 1, (12, 3))
    coordinates, shown = mds(profiles)
    assert pdist(coordinates) ** 2 == pytest.approx(pdist(profiles**0.25, "correlation") / 2)
    assert shown == pytest.approx(1)
