"""Very many profiles are scored pair by pair once, by any number of workers, and their nearest found on demand."""

import threading
from itertools import combinations

import pytest
from django.db import connection

from casework.models import Job
from casework.services.jobs import run_job
from profiling import index, tasks
from profiling.job_kinds import Work
from profiling.models import LinkScore, Search, Swept
from profiling.selectors.links import standing_links
from profiling.services import scoring, sweeping
from profiling.services.imports import start_import
from testbed.lab import upload
from testbed.samples import known_batches, pearson, table

ROWS = {name: areas for name, _, *areas in known_batches(10, 4, 3)}
LINKS = {frozenset(pair) for pair in combinations(ROWS, 2) if pearson(*map(ROWS.get, pair)) >= 0.95}


@pytest.fixture(autouse=True)
def small_sweeps(monkeypatch):
    monkeypatch.setattr(tasks, "WORTH_A_SECOND_WORKER", 10)
    monkeypatch.setattr(sweeping, "BLOCK", 4)
    monkeypatch.setattr(sweeping, "PATIENCE_S", 0)


def rows(names):
    return table([[name, *ROWS[name]] for name in names])


def links():
    return set(map(frozenset, standing_links().values_list("first__sample__reference", "second__sample__reference")))


def test_a_sweep_finds_every_link_and_counts_as_a_whole_search_does(lab, monkeypatch):
    names, pairs, plain = list(ROWS), [], index.Index.search

    def counting(held, areas, *more, **limits):
        pairs.append(len(areas) * len(held.profile_ids))
        return plain(held, areas, *more, **limits)

    lab.imported(rows(names[::5]))
    monkeypatch.setattr(index.Index, "search", counting)
    lab.imported(rows(swept := [name for name in names if name not in names[::5]]))
    assert links() == LINKS
    # Each with the 8 old ones, and the 32 with each other once, but for the blocks of four within themselves.
    assert sum(pairs) == 32 * 8 + (32 * 32 + 32 * 4) / 2
    assert not LinkScore.objects.filter(linked=False, second__sample__reference__in=swept).exists()
    for search in Search.objects.filter(profile__sample__reference__in=swept):
        own = sum(search.profile.sample.reference in pair for pair in LINKS)
        assert (search.searched, search.over_threshold) == (39, own)


def test_a_profile_that_the_cap_cut_short_is_searched_from_the_other_end_too(lab, monkeypatch):
    monkeypatch.setattr(index, "MOST_LINKS", 1)
    lab.imported(rows(ROWS))
    for name in ROWS:
        others = {other for pair in LINKS if name in pair for other in pair - {name}}
        assert max(others, key=lambda other: pearson(ROWS[name], ROWS[other])) in lab.linked(lab.named(name))


def test_the_nearest_are_found_when_they_are_first_asked_for(lab):
    lab.imported(rows(ROWS))
    name, client, api = next(iter(ROWS)), lab.client(lab.officer), lab.api(lab.officer)
    sample = lab.named(name)
    route = f"/api/v1/samples/{sample.pk}/links/"
    early = api.get(route).json()
    assert (early["with_nearest"], {row["linked"] for row in early["results"]}) == (False, {True})
    assert "Find the nearest samples" in client.get(sample.get_absolute_url()).text
    assert Job.objects.filter(kind=Work.NEAREST).count() == 1
    lab.work()
    whole = api.get(route).json()
    ranked = sorted(ROWS.keys() - {name}, key=lambda other: -pearson(ROWS[name], ROWS[other]))
    assert (whole["with_nearest"], [row["reference"] for row in whole["results"]]) == (True, ranked)
    assert "Find the nearest samples" not in client.get(sample.get_absolute_url()).text
    assert Swept.objects.count() == len(ROWS) - 1


@pytest.mark.django_db(transaction=True)
def test_workers_share_a_sweep_and_one_that_fails_loses_nothing(lab, monkeypatch):
    first = start_import(actor=lab.analyst, method=lab.method, file=upload(rows(ROWS))).job
    together, taken, plain = threading.Barrier(3, timeout=30), [], scoring.score_for_links

    def in_step(profiles, *more):
        taken.append({profile.pk for profile in profiles})
        if together.wait() == 0:
            raise RuntimeError("Simulated")
        return plain(profiles, *more)

    def turn(job):
        run_job(job.pk)
        connection.close()

    run_job(first.pk)
    helper = Job.objects.get(kind=Work.ASSIST)
    third = Job.objects.create(kind=Work.ASSIST, title="Third", arguments=helper.arguments, created_by=lab.analyst)
    with monkeypatch.context() as patch:
        patch.setattr(scoring, "score_for_links", in_step)
        threads = [threading.Thread(target=turn, args=[job]) for job in (first, helper, third)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert len(set().union(*taken)) == 12
    assert Job.objects.filter(state="failed").update(state="queued") == 1
    lab.work()
    assert (links(), Search.objects.count()) == (LINKS, len(ROWS))
