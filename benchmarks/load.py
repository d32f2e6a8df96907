"""Twenty users at once on a simulated laboratory of 100,000 samples, through `samebatch serve` on loopback.

Each user opens pages at random: with a pause between them that averages three seconds, then one, and then with none.
The aims are 200 ms at the 95th percentile with pauses of one second, 50 pages a second with none, and no errors; alone,
60 ms for any page and a mean of 30. The peer is /healthz, asked for by the same users in the same run.
`--alone` gives the CPU time of single requests instead.
"""

import argparse
import os
import random
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np
import psutil
from tabulate import tabulate

from samebatch.cli.site import database
from samebatch.loading import with_room
from testbed.homes import new_home, use_home
from testbed.running import RunningSite

PEER = "/healthz"
# The group, the address, and how often it is opened.
PAGES = [
    ("lists", "/", 2),
    ("lists", "/cases/", 1),
    ("lists", "/seizures/", 1),
    ("lists", "/samples/?page={page}", 2),
    ("lists", "/runs/", 1),
    ("lists", "/cases/{case}/", 2),
    ("lists", "/cases/{imported}/", 0.5),
    ("lists", "/api/v1/samples/", 1),
    ("search", "/search/?q={reference}", 2),
    ("search", "/search/?q={word}", 1),
    ("search", "/samples/?search={reference}", 1),
    ("search", "/samples/?search={word}", 1),
    ("search", "/seizures/?search={word}", 1),
    ("search", "/api/v1/samples/?reference={reference}", 1),
    ("sample page", "/samples/{sample}/", 6),
    ("records", "/seizures/{seizure}/", 2),
    ("records", "/requests/", 1),
    ("records", "/requests/{request}/", 1),
    ("records", "/batches/{batch}/", 1),
    ("links", "/api/v1/samples/{sample}/links/", 3),
    ("peer", PEER, 2),
]
WORDS = ("harbour", "powder", "heroin", "2019", "nothing", "brown powder")


class Visitors:
    """The signed-in users, and addresses for them to open."""

    def __init__(self):
        from django.test import Client

        from casework.models import AnalysisRequest, Case, Sample, User
        from intelligence.models import Membership

        self.clients = []
        for user in User.objects.order_by("id"):
            self.clients.append(Client(headers={"Host": "localhost"}))
            self.clients[-1].force_login(user, "django.contrib.auth.backends.ModelBackend")
        self.imported = Case.objects.get(reference="Imported-1").pk
        ordinary = Sample.objects.filter(seizure__case__restricted=False).order_by("id")
        self.samples = list(ordinary.values_list("id", "reference", "seizure__case"))
        self.cases = sorted({case for *_, case in self.samples})
        seen = {"seizure__case__restricted": False}
        hidden = Membership.objects.filter(sample__seizure__case__restricted=True).values("batch")
        self.records = {
            "seizure": list(ordinary.values_list("seizure", flat=True)),
            "request": list(AnalysisRequest.objects.filter(**seen).order_by("id").values_list("id", flat=True)),
            "batch": sorted(set(Membership.objects.exclude(batch__in=hidden).values_list("batch", flat=True))),
        }
        self.count = Sample.objects.count()

    def address(self, pattern, rng):
        sample, reference, _ = rng.choice(self.samples)
        chosen = {"case": rng.choice(self.cases), "word": quote(rng.choice(WORDS)), "page": rng.randint(1, 5)}
        chosen |= {name: rng.choice(ids) for name, ids in self.records.items() if f"{{{name}}}" in pattern}
        return pattern.format(sample=sample, reference=reference, imported=self.imported, **chosen)


def visit(visitors, number, host, seconds, pause_s):
    """One user's requests: the page, the time to its last byte, and whether it was served."""
    rng, timed = random.Random(f"{number} {pause_s}"), []
    cookie = "; ".join(f"{name}={kept.value}" for name, kept in visitors.clients[number].cookies.items())
    deadline = time.monotonic() + seconds
    while True:
        time.sleep(rng.uniform(0, 2 * pause_s))
        if time.monotonic() > deadline:
            return timed
        (page,) = rng.choices(PAGES, [weight for *_, weight in PAGES])
        address, began = visitors.address(page[1], rng), time.perf_counter()
        try:
            with closing(HTTPConnection(host, timeout=60)) as connection:
                connection.request("GET", address, headers={"Cookie": cookie})
                answer = connection.getresponse()
                served = bool(answer.read()) and answer.status == 200
        except (OSError, HTTPException):
            served = False
        timed.append((page, 1000 * (time.perf_counter() - began), served))


def together(visitors, host, seconds, pause_s):
    users = range(len(visitors.clients))
    with ThreadPoolExecutor(len(users)) as pool:
        return [
            one
            for timed in pool.map(lambda user: visit(visitors, user, host, seconds, pause_s), users)
            for one in timed
        ]


def summary(timed, by_page):
    groups = defaultdict(list)
    for (group, pattern, _), *result in sorted(timed, key=lambda one: PAGES.index(one[0])):
        groups[pattern if by_page else group].append(result)
    groups["all pages"] = [result for page, *result in timed if page[1] != PEER]
    peer_ms = np.percentile([ms for page, ms, _ in timed if page[1] == PEER], 95)
    for name, results in groups.items():
        median, high = np.percentile([ms for ms, _ in results], [50, 95])
        yield name, len(results), sum(not served for _, served in results), median, high, high / peer_ms


def under_load(visitors, home, options):
    errors = 0
    with RunningSite(home=home) as site:
        host = urlsplit(site.address).netloc
        together(visitors, host, 5, 0)
        for pause_s, seconds in ((3, options.seconds), (1, options.seconds * 2 / 3), (0, options.seconds / 3)):
            timed = together(visitors, host, seconds, pause_s)
            errors += sum(not served for *_, served in timed)
            print(f"\nMean pause {pause_s} s: {len(timed) / seconds:.0f} requests a second")
            header = ["", "requests", "errors", "median (ms)", "95th percentile (ms)", "x peer's"]
            print(tabulate(summary(timed, options.pages), header, floatfmt=".0f"), flush=True)
    return errors


def alone(visitors):
    """Unlike the time that passes, CPU time says the same on a busy machine."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    with connection.cursor() as cursor:
        cursor.execute("SET max_parallel_workers_per_gather = 0")
        backend = psutil.Process(cursor.execute("SELECT pg_backend_pid()").fetchone()[0])
    rng, repeats = random.Random(0), 12
    for _, pattern, _ in PAGES:
        # The first requests compile templates and renew sessions.
        for client in visitors.clients[:repeats]:
            client.get(visitors.address(pattern, rng))
        with CaptureQueriesContext(connection) as queries:
            visitors.clients[0].get(visitors.address(pattern, rng))
        count = len(queries)
        began = time.process_time(), sum(backend.cpu_times()[:2])
        for client in visitors.clients[:repeats]:
            assert client.get(visitors.address(pattern, rng)).status_code == 200, pattern
        ended = time.process_time(), sum(backend.cpu_times()[:2])
        yield pattern, count, *(1000 * (end - start) / repeats for start, end in zip(began, ended, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=Path, help="keep the laboratory here, and use it again if it is filled")
    parser.add_argument("--samples", type=int, default=100_000, help="a multiple of four")
    parser.add_argument("--seconds", type=float, default=48)
    parser.add_argument("--pages", action="store_true", help="a row for each page, not each group")
    parser.add_argument("--alone", action="store_true")
    options = parser.parse_args()
    home = (options.home or new_home()).resolve()
    use_home(home)
    with database():
        from benchmarks.filling import fill, fill_batches, fill_requests
        from casework.models import User
        from profiling.models import LinkScore, Method

        if not User.objects.exists():
            began = time.monotonic()
            fill(options.samples)
            print(f"Filled in {time.monotonic() - began:.0f} s")
        elif not Method.objects.filter(name="Simulated").exists():
            sys.exit(f"{home} holds a laboratory that this benchmark did not make.")
        fill_batches()
        fill_requests()
        visitors = Visitors()
        print(f"{visitors.count:,} simulated samples, {LinkScore.objects.count():,} scores, {os.cpu_count()} cores")
        if options.alone:
            # As the web server runs a request.
            rows = with_room(lambda: list(alone(visitors)))
            print(tabulate(rows, ["page", "queries", "Python (ms)", "PostgreSQL (ms)"], floatfmt=".0f"))
            pages = [(sum(row[2:]), weight) for row, (*_, weight) in zip(rows, PAGES, strict=True) if row[0] != PEER]
            ms, weights = np.transpose(pages)
            print(f"Mean {ms.mean():.0f} ms; by how often they are opened, {np.average(ms, weights=weights):.0f} ms")
        elif under_load(visitors, home, options):
            sys.exit("Some requests were not served.")


if __name__ == "__main__":
    main()
