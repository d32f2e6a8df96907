"""Activate a calibration on many simulated profiles, through a running site. The aims, for 100,000 and `fusion`, are
five minutes with two workers and 100 MB. The peer is the bare float32 product of all pairs, on one thread.

python -m benchmarks.rescoring [--profiles N] [--workers N] [--measure NAME]
"""

import argparse
import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.database_scale import NAMES, PER_BATCH, finish, profiles, start
from testbed import samples
from testbed.running import RunningSite, connect, wait_for

SIZE = (
    "SELECT sum(pg_total_relation_size(relid))::bigint FROM pg_stat_user_tables WHERE relname NOT LIKE 'intelligence%'"
)
WORKING = "SELECT count(*) FROM casework_job WHERE state IN ('queued', 'running') AND kind LIKE %s"
STORED = """SELECT (SELECT count(*) FROM profiling_search WHERE scoring_id = scoring.id),
    (SELECT count(*) FROM profiling_linkscore WHERE scoring_id = scoring.id)
    FROM profiling_scoring AS scoring WHERE active"""


def peer_s(count):
    rows = np.ones((count, len(NAMES)), np.float32)
    with threadpool_limits(1):
        began = time.process_time()
        for first in range(0, count, 1000):
            rows[:500] @ rows[first : first + 1000].T
    return (time.process_time() - began) * count / 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profiles", type=int, default=100_000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--measure", default="fusion")
    options = parser.parse_args()
    known = [[row // PER_BATCH, *areas] for row, areas in enumerate(profiles(240, seed=1).tolist())]
    rows = [[f"S{row}", *areas] for row, areas in enumerate(profiles(options.profiles, seed=0).tolist())]
    with RunningSite(SAMEBATCH_WORKERS=str(options.workers)) as site, connect(site.home, autocommit=True) as database:

        def seconds_until_done(kinds):
            began = time.perf_counter()
            wait_for(lambda: database.execute(WORKING, [kinds]).fetchone() == (0,), 7200, 0.5)
            return time.perf_counter() - began

        # Batches are left out of the time. They wait while a method is scored, and are regrouped afterwards.
        database.execute("SELECT pg_advisory_lock(20::bigint << 56)")
        method = {"method": start(site)}
        study = site.call(
            "POST", "validations/", data=method, files={"table": samples.table(known, ["source", *NAMES])}
        )
        table = site.call("POST", "imports/", data=method, files={"file": samples.table(rows, ["sample", *NAMES])})
        print(f"{options.profiles:,} profiles imported and scored in {seconds_until_done('profiling.%'):.0f} s")
        finish(site, f"imports/{table['id']}/")
        version = finish(site, f"validations/{study['id']}/")["version"]
        (before,) = database.execute(SIZE).fetchone()
        (calibration,) = database.execute("SELECT id FROM profiling_calibration WHERE measure = %s", [options.measure])
        site.call("POST", f"versions/{version}/activate/", json={"calibration": calibration[0], "reason": "Benchmark"})
        took_s, (after,) = seconds_until_done("profiling.%"), database.execute(SIZE).fetchone()
        searches, links = database.execute(STORED).fetchone()
        assert searches == options.profiles
        began = time.perf_counter()
        nearest = site.call("GET", f"samples/{site.call('GET', 'samples/?reference=S9')['results'][0]['id']}/links/")
        nearest_s = time.perf_counter() - began
    print(
        f"{options.measure}: {took_s:.0f} s with {options.workers} workers, {took_s / peer_s(searches):.0f} x the peer"
    )
    print(f"{links:,} links in {(after - before) / 1e6:.0f} MB; {nearest['count']} nearest in {nearest_s:.1f} s")


if __name__ == "__main__":
    main()
