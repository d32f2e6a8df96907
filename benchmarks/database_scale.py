"""Search at 10,000, 100,000 and 1,000,000 simulated profiles of 26 compounds, in PostgreSQL.

The two smaller sizes go through a running site: a table is imported and cross-scored, and then runs are uploaded.
The million is written straight into the database, and a fresh process for each measure loads and searches it.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from tabulate import tabulate

from chemometrics.simulation import simulate_batch
from chemometrics.tables import write_targets
from chemometrics.targets import Qualifier, Target
from testbed import samples
from testbed.running import RunningSite, connect, environment, wait_for

COMPOUNDS, PER_BATCH = 26, 4
TARGETS = [Target(f"C{n}", 100.0 + 30 * n, 50 + 5 * n, (Qualifier(51 + 5 * n, 0.5),)) for n in range(COMPOUNDS)]
NAMES = [target.name for target in TARGETS]
MEASURES = ("pearson", "two_level", "predictive_agreement", "ratio_forest", "fusion")


def profiles(count, seed):
    rng = np.random.default_rng(seed)
    batches = np.repeat([simulate_batch(COMPOUNDS, rng) for _ in range(count // PER_BATCH)], PER_BATCH, axis=0)
    return np.rint(2e7 * batches * rng.lognormal(0, 0.1, batches.shape))


def start(site):
    site.add_user("analyst", "analyst")
    return site.method(write_targets(TARGETS).encode())


def finish(site, route):
    record = wait_for(lambda: (found := site.call("GET", route))["status"] in ("done", "failed") and found, 3600, 1)
    assert record["status"] == "done", record["error"]
    return record


def seconds_to_links(site, method, areas):
    sample = site.sample("Uploaded")
    data = samples.run_bytes(areas[:-1], areas[-1], TARGETS)
    began = time.perf_counter()
    site.finished(f"runs/{site.upload(sample, method, data)}/")
    assert site.call("GET", f"samples/{sample}/links/")["results"][0]["linked"]
    return time.perf_counter() - began


def through_the_site(count):
    areas = profiles(count, seed=0)
    table = samples.table([[f"S{row}", *values] for row, values in enumerate(areas.tolist())], ["sample", *NAMES])
    with RunningSite() as site:
        method = start(site)
        began = time.perf_counter()
        finish(site, f"imports/{site.call('POST', 'imports/', data={'method': method}, files={'file': table})['id']}/")
        import_s = time.perf_counter() - began
        uploads = [seconds_to_links(site, method, areas[PER_BATCH * number]) for number in range(9)]
        with connect(site.home, autocommit=True) as database:
            counts = "SELECT count(*), count(*) FILTER (WHERE linked) FROM profiling_linkscore"
            stored, links = database.execute(counts).fetchone()
    return [f"{count:,}", import_s, statistics.median(uploads), max(uploads), f"{links:,}", f"{stored:,}"]


def fill(site, count):
    """Copies of the one imported profile's row, each with its own sample and areas."""
    with connect(site.home, autocommit=True) as database, database.cursor() as cursor:
        cursor.execute("CREATE TEMPORARY TABLE simulated (id bigint, areas float8[])")
        with cursor.copy("COPY simulated FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types(["bigint", "float8[]"])
            for number, areas in enumerate(profiles(count, seed=0), 1000):
                copy.write_row((number, areas.tolist()))
        cursor.execute("SET session_replication_role = replica")
        cursor.execute(
            """INSERT INTO casework_sample
            (id, seizure_id, reference, match_key, description, known_source, void_reason, created_at)
            SELECT simulated.id, seizure_id, simulated.id, simulated.id, '', '', '', created_at
            FROM simulated, casework_sample"""
        )
        kept = "version_id, imported_from_id, file_sha256, software_version, corrections, revision, comparable, state"
        cursor.execute(
            f"""INSERT INTO profiling_profile (sample_id, areas, created_at, {kept})
            SELECT simulated.id, simulated.areas, created_at, {kept} FROM simulated, profiling_profile"""
        )
        cursor.execute("VACUUM ANALYZE")


def as_a_worker(measure):
    """Runs in a process of its own, and prints its figures."""
    began = time.perf_counter()
    os.environ["DJANGO_SETTINGS_MODULE"] = "samebatch.settings"
    import django

    django.setup()
    from profiling.index import index_for
    from profiling.models import Calibration, MethodVersion, Scoring

    calibration, version = Calibration.objects.get(measure=measure), MethodVersion.objects.get()
    scoring = Scoring(pk=0, version=version, calibration=calibration, threshold=calibration.scorer["threshold"])
    index = index_for(scoring)
    cold_s = time.perf_counter() - began
    times = []
    for query in profiles(16, seed=0)[::PER_BATCH]:
        began = time.perf_counter()
        index_for(scoring).search([query], [1])
        times.append(time.perf_counter() - began)
    # Not getrusage, whose peak is inherited from the process that started this one.
    peak_mb = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
    matrix, bare = np.ones((len(index.profile_ids), COMPOUNDS)), []
    for _ in range(5):
        began = time.perf_counter()
        matrix @ matrix[0]
        bare.append(time.perf_counter() - began)
    print(json.dumps([measure, cold_s, times[0], min(times), min(times) / min(bare), peak_mb]))


def in_workers(count):
    known = [[row // PER_BATCH, *areas] for row, areas in enumerate(profiles(240, seed=1).tolist())]
    with RunningSite() as site:
        method = {"method": start(site)}
        one = {"file": samples.table([["First", *known[0][1:]]], ["sample", *NAMES])}
        finish(site, f"imports/{site.call('POST', 'imports/', data=method, files=one)['id']}/")
        table = {"table": samples.table(known, ["source", *NAMES])}
        finish(site, f"validations/{site.call('POST', 'validations/', data=method, files=table)['id']}/")
        fill(site, count)
        variables = environment(site.home, OPENBLAS_NUM_THREADS="1")
        for measure in MEASURES:
            command = [sys.executable, "-m", "benchmarks.database_scale", "--as-worker", measure]
            yield json.loads(subprocess.run(command, env=variables, check=True, stdout=subprocess.PIPE).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--imported", type=int, nargs="*", default=[10_000, 100_000])
    parser.add_argument("--searched", type=int, nargs="*", default=[1_000_000])
    parser.add_argument("--as-worker", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.as_worker:
        as_a_worker(options.as_worker)
        return
    header = ["simulated profiles", "import and cross-score (s)", "upload to links (s)", "slowest", "links", "stored"]
    print(tabulate(map(through_the_site, options.imported), header, floatfmt=".2f"), flush=True)
    for count in options.searched:
        header = [f"{count:,} profiles", "cold start (s)", "first search (s)", "warm (s)", "x bare product", "peak MB"]
        print("\n" + tabulate(in_workers(count), header, floatfmt=".3f"))


if __name__ == "__main__":
    main()
