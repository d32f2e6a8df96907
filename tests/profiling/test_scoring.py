import itertools
import threading

import numpy as np
import pytest
from django.db import DatabaseError, connection, transaction

from casework.models import AuditEvent
from casework.selectors.runs import read_spectra
from chemometrics.extraction import extract
from profiling import index
from profiling.models import LinkScore, Profile, Search
from profiling.selectors.links import neighbourhoods, standing_links
from profiling.selectors.notices import unread
from profiling.services import profiles, scoring
from profiling.services.review import review_profile
from testbed import samples
from testbed.samples import A, B, C, known_batches, pearson, table


def test_a_link_shows_from_both_ends_with_the_papers_score(lab):
    old, other, new = lab.analysed("Old", A), lab.analysed("Other", B), lab.analysed("New", A)
    assert [(link.sample, link.linked) for link in lab.links(new)] == [(old, True), (other, False)]
    assert [(link.sample, link.linked) for link in lab.links(old)] == [(new, True), (other, False)]
    areas = [sample.profiles.get().areas[:-1] for sample in (new, other)]
    assert areas[0] == pytest.approx(A, rel=0.05)
    assert lab.links(new)[1].score == pytest.approx(pearson(*areas))
    assert lab.links(new)[1].weight is None
    assert new.profiles.get().searches.get().searched == 2
    assert AuditEvent.objects.first().action == "profile.scored"


def test_the_old_samples_officer_is_told_once(lab):
    colleague = lab.user("colleague", "officer")
    old = lab.analysed("Old", A, actor=colleague)
    new = lab.analysed("New", A)
    lab.upload(new, A)
    assert [(notice.sample, notice.other_sample) for notice in unread(colleague)] == [(old, new)]
    assert not unread(lab.analyst).exists()
    lab.client(colleague).post("/notices/read/", {"notice": unread(colleague).get().pk})
    assert (unread(colleague).count(), unread(lab.officer).count()) == (0, 1)


def test_replicates_are_no_links_of_each_other_and_are_scored_together(lab):
    twice, other = lab.analysed("Twice", A), lab.analysed("Other", A)
    lab.upload(twice, C)
    assert [link.sample for link in lab.links(twice)] == [other]
    (link,) = lab.links(other)
    own = other.profiles.get().areas[:-1]
    assert (link.pairs, link.pairs_over_threshold) == (2, 1)
    assert link.score == pytest.approx(np.mean([pearson(own, p.areas[:-1]) for p in twice.profiles.all()]))


def test_only_the_links_and_the_nearest_are_stored_up_to_the_cap(lab, monkeypatch):
    lab.imported(table([[f"A{n}", *np.multiply(A, 1 + n)] for n in range(8)] + [[f"B{n}", *B] for n in range(8)]))
    monkeypatch.setattr(index, "NEAREST", 3)
    assert len(lab.links(lab.analysed("Many links", A))) == 8
    assert len(lab.links(lab.analysed("No link", C))) == 3
    monkeypatch.setattr(index, "MOST_LINKS", 5)
    capped = lab.analysed("Capped", B)
    assert (len(lab.links(capped)), Search.objects.first().over_threshold) == (5, 8)


@pytest.mark.parametrize("seed", [1, 2])
def test_scoring_in_any_order_finds_the_links_of_scoring_all_pairs(lab, monkeypatch, seed):
    monkeypatch.setattr(index, "NEAREST", 2)
    monkeypatch.setattr(index, "ROWS_PER_READ", 7)
    rng = np.random.default_rng(seed)
    rows = {name: areas for name, _, *areas in known_batches(15, 4, seed)}
    order = rng.permutation(list(rows)).tolist()
    for part in np.split(np.array(order), [1, 2, 9, 30, 31]):
        lab.imported(table([[name, *rows[name]] for name in part]))
        dropped = lab.named(rng.choice(part))
        review_profile(
            actor=lab.analyst, profile=dropped.profiles.get(), verdict="rejected", reason="To stir the index"
        )
        del rows[dropped.reference]
    expected = {frozenset(pair) for pair in itertools.combinations(rows, 2) if pearson(*map(rows.get, pair)) >= 0.95}
    found = standing_links().values_list("first__sample__reference", "second__sample__reference")
    assert set(map(frozenset, found)) == expected
    for name in [name for name in order if name in rows][::9]:
        assert lab.linked(lab.named(name)) == {other for other in rows if {name, other} in expected}
    assert len(expected) > 50
    assert LinkScore.objects.filter(linked=False).count() <= 2 * len(order)


@pytest.mark.django_db(transaction=True)
def test_a_profile_that_commits_after_one_with_a_higher_id_is_still_found(lab, monkeypatch):
    slow, quick = (lab.upload(lab.sample(name), A, work=False) for name in ("Slow", "Quick"))
    version, announce = lab.version, profiles.announce
    has_id, may_commit = threading.Event(), threading.Event()

    def store(run):
        return profiles.save_extraction(
            run=run, version=version, extraction=extract(read_spectra(run), samples.TARGETS)
        )

    def store_slowly():
        store(slow)
        connection.close()

    def announce_late(changed, **how):
        if threading.current_thread() is thread:
            has_id.set()
            may_commit.wait(30)
        announce(changed, **how)

    monkeypatch.setattr(profiles, "announce", announce_late)
    thread = threading.Thread(target=store_slowly)
    thread.start()
    assert has_id.wait(30)
    scoring.score_profile(store(quick))
    may_commit.set()
    thread.join()
    assert slow.profiles.get().pk < quick.profiles.get().pk
    scoring.score_profile(store(lab.upload(lab.sample("Third"), A, work=False)))
    assert lab.linked(lab.named("Third")) == {"Slow", "Quick"}
    scoring.score_profile(slow.profiles.get())
    assert lab.linked(quick.sample) == {"Slow", "Third"}


def test_a_hit_in_a_restricted_case_says_only_whom_to_ask(lab):
    lab.analysed("Secret", A, actor=lab.analyst, restricted=True)
    lab.analysed("Secret and unlike", B, actor=lab.analyst, restricted=True)
    mine = lab.analysed("Mine", A)
    (side,) = neighbourhoods(lab.officer, mine)
    assert (side.links, side.contacts, side.searched) == ([], [lab.analyst], 2)
    for query in ("", "?place=nowhere"):
        (hit,) = lab.api(lab.officer).get(f"/api/v1/samples/{mine.pk}/links/{query}").json()["results"]
        assert {name: value for name, value in hit.items() if value is not None} == {
            "linked": True,
            "finding": "linked",
            "contact": "analyst",
        }
    assert [str(notice.other_sample) for notice in unread(lab.analyst)] == ["Mine"]


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Profile.objects.update(areas=[1.0]),
        lambda: LinkScore.objects.update(score=0),
        lambda: LinkScore.objects.all().delete(),
    ],
)
def test_the_database_refuses_to_edit_results(lab, attempt):
    lab.imported(table([["1", *A], ["2", *A]]))
    with pytest.raises(DatabaseError), transaction.atomic():
        attempt()
