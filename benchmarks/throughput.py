"""Runs analysed a minute by one worker and by two, and an upload's wait while a large import is being scored.

Simulated runs of 26 compounds go through a site of its own. Each backlog is queued before its workers start.
"""

import argparse
import statistics
import time

import psutil
from tabulate import tabulate

from benchmarks.database_scale import NAMES, TARGETS, profiles
from chemometrics.tables import write_targets
from samebatch.processes import descendants
from testbed import samples
from testbed.running import Running, RunningSite, connect, wait_for

WARM_UP = 4
REALISTIC = {"interferents": 1, "matrix_peaks": 20, "ions": range(40, 300), "shape": "mixed"}


def upload(site, method, areas):
    data = samples.run_bytes(areas[:-1], areas[-1], TARGETS, **REALISTIC)
    return site.upload(site.sample("Simulated"), method, data)


def worker(site, processes):
    return Running("worker", home=site.home, SAMEBATCH_WORKERS=str(processes))


def jobs_of(database, runs, columns, state="done"):
    joined = "casework_job job JOIN casework_run run ON run.job_id = job.id"
    sql = f"SELECT {columns} FROM {joined} WHERE run.id = ANY (%s) AND state = %s ORDER BY finished_at"
    return [row[0] for row in database.execute(sql, [runs, state])]


def wait_until_done(database, runs):
    def done():
        assert not (errors := jobs_of(database, runs, "error", "failed")), errors
        return len(jobs_of(database, runs, "1")) == len(runs)

    wait_for(done, 3600, 0.2)


def clocks(cluster):
    return time.monotonic(), sum(sum(process.cpu_times()[:2]) for process in cluster), psutil.cpu_times().idle


def backlog(site, database, method, count, processes):
    runs = [upload(site, method, areas) for areas in profiles(count + WARM_UP, seed=processes)]
    with worker(site, processes) as running:
        wait_for(lambda: len(jobs_of(database, runs, "1")) >= WARM_UP, 3600, 0.2)
        cluster = descendants(psutil.Process(running.process.pid))
        before = clocks(cluster)
        wait_until_done(database, runs)
        wall_s, own_s, idle_s = (after - start for after, start in zip(clocks(cluster), before, strict=True))
    ends = jobs_of(database, runs, "finished_at")
    per_minute = 60 * (len(runs) - WARM_UP) / (ends[-1] - ends[WARM_UP - 1]).total_seconds()
    return processes, per_minute, own_s / wall_s, idle_s / wall_s


def waits(site, database, method, rows):
    """Seconds from an upload to its links on one worker: when it is idle, and while it scores the import."""

    def one_upload(areas):
        run = upload(site, method, areas)
        wait_until_done(database, [run])
        return jobs_of(database, [run], "finished_at - created_at")[0].total_seconds()

    areas = profiles(rows, seed=0)
    table = samples.table([[f"S{row}", *values] for row, values in enumerate(areas.tolist())], ["sample", *NAMES])
    with worker(site, 1):
        idle = [one_upload(row) for row in areas[:6]][1:]
        route = f"imports/{site.call('POST', 'imports/', data={'method': method}, files={'file': table})['id']}/"
        wait_for(lambda: database.execute("SELECT FROM casework_job WHERE step ^@ 'Scoring'").rowcount, 3600, 0.2)
        began, busy = time.monotonic(), [one_upload(row) for row in areas[6:11]]
        assert site.call("GET", route)["status"] != "done", "The import ended too soon. Give it more --rows."
        wait_for(lambda: site.call("GET", route)["status"] == "done", 3600, 1)
    return [
        ("Idle", statistics.median(idle), max(idle)),
        (f"Scoring {rows:,} profiles for {time.monotonic() - began:.0f} s", statistics.median(busy), max(busy)),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--rows", type=int, default=20_000, help="of the import; 0 leaves it out")
    options = parser.parse_args()
    with RunningSite("serve --no-worker") as site, connect(site.home, autocommit=True) as database:
        site.add_user("analyst", "analyst")
        method = site.method(write_targets(TARGETS).encode())
        rates = [backlog(site, database, method, options.runs, processes) for processes in (1, 2)]
        rows = [(*rate, rate[1] / rates[0][1]) for rate in rates]
        print(
            tabulate(
                rows,
                ["Workers", "Runs a minute", "Cores they used", "Cores left idle", "Times one worker"],
                floatfmt=".2f",
            )
        )
        print(f"{psutil.cpu_count()} cores\n", flush=True)
        if not options.rows:
            return
        rows = waits(site, database, method, options.rows)
        print(tabulate(rows, ["The one worker is", "Upload to links, median s", "Longest s"], floatfmt=".2f"))


if __name__ == "__main__":
    main()
