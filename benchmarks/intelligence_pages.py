"""Each page of intelligence in a simulated laboratory of 100,000 samples, as an officer. The aim is a second.

The peer is the list of samples. CPU time, of Python and PostgreSQL together, says the same on a busy machine.

python -m benchmarks.intelligence_pages [--home FOLDER] [--samples N]
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

import psutil
from tabulate import tabulate

from samebatch.cli.site import database
from testbed.homes import new_home, use_home

PAGES = """/samples/ /batches/ /batches/?drug=heroin&order=newest /batches/?search={reference} /batches/{batch}/
    /batches/{large}/ /batches/{large}/history/ /network/ /network/?case={case}&steps=5 /network/?case={imported}
    /network/?drug=cocaine&agency=customs&strength=candidates /places/ /places/?drug=heroin&seized_from=2020-01-01
    /places/?batch={large} /places/land/5/16/21/ /trends/ /trends/?by=place&drug=heroin /appearance/?search=star+blue
    /cases/{imported}/ /samples/{sample}/ /samples/{sample}/compare/{mate}/ / /api/v1/batches/ /api/v1/trends/"""
LARGE, REPEATS, AIM_S = 2000, 2, 1.0


def enrich():
    """Dates, places and quantities for all seizures; a description for one sample in five, and a hit for one in ten."""
    from django.db import transaction

    from casework.database.copying import insert_many
    from casework.database.queries import query
    from casework.models import Run, Sample, User
    from intelligence.models import Description
    from screening.gcms.models import Hit, Screening
    from screening.libraries.services.imports import add_entries
    from screening.libraries.services.libraries import create_library
    from testbed import gcms

    with transaction.atomic():
        query("SELECT setseed(0)")
        query(
            """UPDATE casework_seizure SET latitude = 46 + 7 * random(), longitude = 14 * random(),
            quantity = round(exp(8 * random())::numeric, 1), quantity_unit = 'g', place = 'Town ' || mod(id, 200),
            seized_on = coalesce(seized_on, date '2015-01-01' + (3650 * random())::int)"""
        )
        logos, colours = ("Star", "Crown", "Dolphin", "None", "Skull", "Sun", "Bolt"), ("Blue", "Pink", "White")
        samples = Sample.objects.values_list("id", flat=True)[::5]
        insert_many([Description(sample_id=pk, logo=logos[pk % 7], colour=colours[pk % 3]) for pk in samples])
        analyst = User.objects.get(username="analyst-0")
        library = create_library(actor=analyst, name="Simulated")
        version, _ = add_entries(actor=analyst, library=library, entries=[gcms.entry(1, "Agent")], source="simulated")
        done = {"version": version, "settings": {}, "created_by": analyst}
        screenings = [
            Screening(run_id=run, job_id=job, finished_at=at, **done)
            for run, job, at in Run.objects.values_list("id", "job", "job__created_at")[::5]
        ]
        insert_many(screenings)
        same = dict.fromkeys(
            ("rt_s", "start_s", "end_s", "area", "signal_to_noise", "score", "forward", "reverse"), 1.0
        )
        same |= {"entry": version.entries.get(), "compound_class": "adulterant", "peaks": [], "state": "confirmed"}
        insert_many([Hit(screening=one, name=f"Agent {one.pk % 30}", **same) for one in screenings])


def one_large_batch(analyst):
    """Of many small ones, whatever the scores."""
    from casework.database.queries import query
    from intelligence.models import Batch
    from intelligence.services.decisions import name_batch

    large, *others = Batch.objects.values_list("id", flat=True)[: LARGE // 4]
    query("DELETE FROM intelligence_membership WHERE batch_id = ANY(%s) AND state <> 'member'", [large, *others])
    query("UPDATE intelligence_membership SET batch_id = %s WHERE batch_id = ANY(%s)", large, others)
    query(
        """INSERT INTO intelligence_change (batch_id, sample_id, joined, cause, rescored, partners, at)
        SELECT batch_id, sample_id, true, 'fit', false, partners, now() FROM intelligence_membership
        WHERE batch_id = %s""",
        large,
    )
    name_batch(actor=analyst, batch=Batch.objects.get(pk=large), name="Large")


def timed(client, backend, address):
    cpu = time.process_time() + sum(backend.cpu_times()[:2])
    began = time.perf_counter()
    assert client.get(address).status_code == 200, address
    return time.perf_counter() - began, time.process_time() + sum(backend.cpu_times()[:2]) - cpu


def measure(only):
    from django.db import connection
    from django.test import Client

    from casework.models import Case, User
    from intelligence.models import Decision
    from intelligence.selectors.batches import members_for
    from intelligence.services.following import follow

    officer, large = User.objects.get(username="officer-2"), Decision.objects.get().batch
    follow(actor=officer, batch=large)
    own = (
        members_for(officer).filter(sample__seizure__case__owner=officer).exclude(batch=large).order_by("sample_id")[0]
    )
    mate = members_for(officer).filter(batch=own.batch).exclude(sample=own.sample)[0].sample_id
    named = {"reference": own.sample.reference, "batch": own.batch_id, "large": large.pk, "sample": own.sample_id}
    named |= {"mate": mate, "case": own.sample.case.pk, "imported": Case.objects.get(reference="Imported-1").pk}
    client = Client(headers={"Host": "localhost"})
    client.force_login(officer, "django.contrib.auth.backends.ModelBackend")
    with connection.cursor() as cursor:
        cursor.execute("SET max_parallel_workers_per_gather = 0")
        backend = psutil.Process(cursor.execute("SELECT pg_backend_pid()").fetchone()[0])
    for number, page in enumerate(PAGES.split()):
        if not number or any(part in page for part in only.split(",")):
            first, *later = (timed(client, backend, page.format(**named)) for _ in range(1 + REPEATS))
            yield page, first[1], *(statistics.median(times) for times in zip(*later, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=Path, help="keep the laboratory here, and use it again if it is filled")
    parser.add_argument("--samples", type=int, default=100_000, help="a multiple of four")
    parser.add_argument("--only", default="", help="the pages whose address holds one of these, between commas")
    options = parser.parse_args()
    use_home((options.home or new_home()).resolve())
    with database():
        from benchmarks.filling import fill, fill_batches
        from casework.database.queries import query
        from casework.models import User
        from intelligence.models import Decision, Description
        from profiling.models import Method

        if not User.objects.exists():
            fill(options.samples)
        elif not Method.objects.filter(name="Simulated").exists():
            sys.exit(f"{options.home} holds a laboratory that this benchmark did not make.")
        if not Description.objects.exists():
            enrich()
        if not Decision.objects.exists():
            fill_batches()
            one_large_batch(User.objects.get(username="analyst-0"))
            query("VACUUM ANALYZE casework_seizure, intelligence_membership, intelligence_pending, gcms_hit")
        rows = []
        for row in measure(options.only):
            print(f"{row[0]}: {row[3]:.2f} s", file=sys.stderr)
            rows.append(row)
    header = ["page", "first, CPU (s)", "wall (s)", "CPU (s)", "x peer's"]
    print(tabulate([(*row, row[3] / rows[0][3]) for row in rows], header, floatfmt=".2f"))
    if max(row[3] for row in rows) > AIM_S:
        sys.exit("A page took over a second.")


if __name__ == "__main__":
    main()
