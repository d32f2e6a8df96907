import numpy as np
import pytest

from chemometrics.comparison import Scorer, assess
from chemometrics.grouping import Constraints, Leeway, candidacies, inherit, margins, mean_scores, partition, regrouping
from testbed.grouping import Memory


def matrix(count, **pairs):
    """Pairs are named by letters, and the others are far under the threshold."""
    found = np.full((count, count), -3.0)
    for name, margin in pairs.items():
        places = [ord(letter) - ord("a") for letter in name]
        found[np.ix_(places, places)] = margin
    return found


def named(batches):
    return sorted("".join(chr(ord("a") + place) for place in batch) for batch in batches)


def cloud(sizes, seed=0, apart=4.0):
    """Margins that fall with the squared distance, as a normal model's do. Nine in ten true pairs are linked."""
    rng, sources = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    points = rng.normal(0, apart, (len(sizes), 6))[sources] + rng.normal(size=(len(sources), 6))
    return (21.3 - ((points[:, None] - points) ** 2).sum(axis=2)) / 4 / np.log(10), sources


def test_a_link_to_one_member_makes_a_candidate():
    chain = matrix(3, ab=1, bc=0.5, ac=-0.1)
    assert named(partition(chain)) == ["ab"]
    assert candidacies(chain, partition(chain)) == [[], [], [0]]
    # With a calibration, a pair just under the threshold still supports one batch. One far under it does not.
    assert named(partition(chain, Leeway(0.3, 1))) == ["abc"]
    assert named(partition(matrix(3, ab=3, bc=2, ac=-1.5), Leeway(0.3, 1))) == ["ab"]


def test_a_sample_that_two_batches_could_claim_is_in_neither():
    between = matrix(7, abcg=1.0, defg=0.9, abc=2, **{"def": 2})
    assert named(batches := partition(between)) == ["abc", "def"]
    assert [named([batches[number]]) for number in candidacies(between, batches)[6]] == [["abc"], ["def"]]
    assert named(partition(matrix(7, abcg=1.8, defg=0.2, abc=2, **{"def": 2}))) == ["abcg", "def"]


def test_samples_that_are_all_linked_and_linked_to_nothing_else_are_one_batch():
    assert named(partition(matrix(6, abcdef=0.1, abc=3, **{"def": 3}))) == ["abcdef"]
    assert named(partition(matrix(7, abcdef=0.1, ag=0.1, abc=3, **{"def": 3}))) == ["abc", "def"]


def test_analysts_outrank_the_margins():
    four = matrix(5, abcd=2, ab=2.5, bd=1)
    assert named(partition(four, given=Constraints(excluded=[(0, 1)]))) == ["bcd"]
    assert named(partition(four, given=Constraints(rejected=[(0, 3)]))) == ["abc"]
    assert named(partition(four, given=Constraints(confirmed=[[0, 1], [2, 3]]))) == ["ab", "cd"]
    assert named(partition(four, given=Constraints(confirmed=[[0, 1, 2, 3, 4]], rejected=[(0, 3)]))) == ["abcde"]


def test_large_and_small_batches_are_both_found_whole():
    found, sources = cloud([80, 30, 12, 6, 6, *[3] * 20, *[1] * 40])
    labels = -1 - np.arange(len(sources))
    for number, batch in enumerate(partition(found, Leeway(0.3, 1))):
        labels[batch] = number
    together, true = (np.triu(one[:, None] == one, 1) for one in (labels, sources))
    assert (together & true).sum() > 0.9 * max(together.sum(), true.sum())


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_order_of_arrival_nor_a_passing_sample_leaves_a_trace(seed):
    found, _ = cloud([8, 5, *[3] * 10, *[1] * 20], seed, apart=1.8)
    stay, leeway = np.arange(len(found))[np.arange(len(found)) % 7 > 0], Leeway(0.3, 1)
    memory = Memory(found, leeway)
    for sample in np.random.default_rng(seed).permutation(len(found)):
        memory.change([sample])
    for sample in np.setdiff1d(np.arange(len(found)), stay):
        memory.change([sample], present=False)
    at_once = {frozenset(stay[batch].tolist()) for batch in partition(found[np.ix_(stay, stay)], leeway)}
    assert memory.batches == at_once
    assert len(at_once) > 5


def test_a_batch_larger_than_a_region_stays_one_and_keeps_its_number(monkeypatch):
    for name, value in {"REGION": 40, "LARGE": 20, "STAND_INS": 8}.items():
        monkeypatch.setattr(regrouping, name, value)
    found, sources = cloud([150, 3], apart=9)
    memory = Memory(found + 1.5).change(range(140))
    number = memory.labels[0]
    for change in ([140], range(141, 153), range(153), range(60)):
        memory.change(change)
    assert memory.batches == {frozenset(np.flatnonzero(sources == source).tolist()) for source in (0, 1)}
    assert (memory.labels[0], memory.moves) == (number, 0)


def test_a_number_goes_to_most_of_its_members():
    before = {1: 7, 2: 7, 3: 7, 4: 7, 5: 7, 6: 8, 9: 8}
    assert inherit([{1, 2}, {3, 4, 5, 6, 9}], before) == [None, 7]
    assert inherit([{1, 2}, {3, 4, 5, 6, 9}], before, {1}) == [7, 8]
    assert inherit([{1, 10}], before, least=2) == [None]


def test_replicates_are_scored_as_the_page_of_the_pair_scores_them():
    rng, scorer = np.random.default_rng(0), Scorer.pearson()
    samples = [rng.lognormal(0, 0.3, (count, 6)) * [900, 30, 400, 60, 20, 200] for count in (1, 3, 2, 1, 2)]
    rows = [scorer.embed(sample) for sample in samples]
    pairs = [[assess(scorer, one, other) for other in samples] for one in samples]
    scores = mean_scores(scorer, rows, rows)
    assert scores == pytest.approx(np.array([[pair.score for pair in row] for row in pairs]))
    linked = [[pair.finding == "linked" for pair in row] for row in pairs]
    assert (margins(scorer, scores) >= 0).tolist() == linked
    assert 0 < np.mean(linked) < 1
