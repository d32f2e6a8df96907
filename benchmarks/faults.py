"""Upload simulated runs while the worker, the web server and PostgreSQL are killed at random; then check the records.

It starts a site in a throw-away home, and kills only that site's processes. The seed fixes the runs, the victims and
the uploads at which they die. The exit status is 1 if anything is wrong afterwards.
"""

import argparse
import contextlib
import hashlib
import sys
import threading
import time
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import psutil
import requests
from tabulate import tabulate

from samebatch.embedded.server import EmbeddedServer
from samebatch.processes import descendants, has_ended, kill_all
from tests import samples
from tests.running import RunningSite, connect, wait_for

PER_BATCH = 4
MOST_WAITING = 8
PATIENCE_S = 300
VICTIMS = ("worker", "web server", "PostgreSQL", "one worker process", "one web process", "one PostgreSQL process")


@dataclass
class Upload:
    batch: int
    sample: int
    data: bytes
    run: int | None = None


@dataclass
class Outcome:
    uploads: list[Upload]
    kills: Counter = field(default_factory=Counter)
    answers: Counter = field(default_factory=Counter)


def distinct_batches(count, rng):
    """Areas that correlate by less than 0.9 with each other, where the method links from 0.95."""
    batches = []
    while len(batches) < count:
        areas = np.exp(rng.uniform(np.log(2e4), np.log(9e5), len(samples.NAMES)))
        if np.log(areas).std() > 1 and all(samples.pearson(areas, other) < 0.9 for other in batches):
            batches.append(areas)
    return batches


def prepare(site, runs, rng):
    batches = distinct_batches(-(-runs // PER_BATCH), rng)
    return [
        Upload(batch, site.sample(f"Simulated {number}"), samples.run_bytes(batches[batch]))
        for number, batch in enumerate((rng.permutation(runs) // PER_BATCH).tolist())
    ]


def processes_of(site, victim):
    """The victim's main process, and those under it."""
    if "PostgreSQL" in victim:
        server = EmbeddedServer(site.home)
        if not server.is_running():
            return []
        main = psutil.Process(int((server.data / "postmaster.pid").read_text().split("\n")[0]))
        return [main, *main.children()]
    word = "gunicorn" if "web" in victim else "worker"
    for main in psutil.Process(site.process.pid).children():
        if not has_ended(main) and word in main.cmdline():
            return [main, *descendants(main)]
    return []


def kill(site, victim, share):
    """Wait until the victim is up again if need be, and send SIGKILL."""

    def killed():
        with contextlib.suppress(psutil.Error, FileNotFoundError):
            found = [process for process in processes_of(site, victim) if not has_ended(process)]
            if len(found) > 1:
                kill_all([found[1 + int(share * (len(found) - 1))]] if victim.startswith("one") else found)
                return True
        return False

    wait_for(killed, PATIENCE_S)


def ask(site, method, route, answers, **request):
    """As a careful program does: again after a lost connection, or an answer that says to."""

    def answered():
        try:
            answer = site.ask(method, route, **request)
        except requests.RequestException:
            answers["connection lost"] += 1
            return None
        if answer.status_code >= 500:
            answers[f"status {answer.status_code}"] += 1
            return None
        return [answer]

    return wait_for(answered, PATIENCE_S, 0.3)[0]


def send(site, method, upload, answers):
    answer = ask(
        site, "POST", "runs/", answers, data={"sample": upload.sample, "method": method}, files={"file": upload.data}
    )
    if answer.status_code == 201:
        upload.run = answer.json()["id"]
        answers["acknowledged"] += 1
    else:
        assert "duplicate" in answer.text, answer.text
        upload.run = ask(site, "GET", f"runs/?sample={upload.sample}", answers).json()["results"][0]["id"]
        answers["saved, but the answer was lost"] += 1


def pending(site, answers):
    return sum(
        len(ask(site, "GET", f"jobs/?state={state}", answers).json()["results"]) for state in ("queued", "running")
    )


def upload_under_fire(site, runs, kills, seed):
    rng = np.random.default_rng(seed)
    method, outcome = site.method(), Outcome(prepare(site, runs, rng))
    victims = rng.permutation(np.resize(VICTIMS, kills)).tolist()
    plan = dict(zip(rng.choice(runs, kills, replace=False).tolist(), victims, strict=True))

    def strike(victim, share):
        kill(site, victim, share)
        outcome.kills[victim] += 1

    strikes = []
    for number, upload in enumerate(outcome.uploads):
        # Otherwise all would be uploaded during the first restart, and the later kills would find nothing to harm.
        wait_for(lambda: pending(site, outcome.answers) < MOST_WAITING, PATIENCE_S, 0.3)
        if number in plan:
            strikes.append(threading.Timer(rng.uniform(0, 0.3), strike, [plan[number], rng.random()]))
            strikes[-1].start()
        send(site, method, upload, outcome.answers)
    for thread in strikes:
        thread.join()
    with contextlib.suppress(AssertionError):  # `wrong_records` names the jobs that are stuck.
        wait_for(lambda: not pending(site, outcome.answers), PATIENCE_S, 0.3)
    return outcome


def wrong_records(site, uploads, database):
    """All that differs from a laboratory in which nothing was killed."""
    unfinished = database.execute("SELECT id, state, error FROM casework_job WHERE state <> 'done'").fetchall()
    profiles = database.execute("SELECT sample_id, run_id, file_sha256 FROM profiling_profile").fetchall()
    runs = database.execute("SELECT sample_id, id FROM casework_run").fetchall()
    yield from (f"Job {job} is {state}. {error}" for job, state, error in unfinished)
    for upload in uploads:
        if (own := [run for sample, run in runs if sample == upload.sample]) != [upload.run]:
            yield f"Sample {upload.sample} has the runs {own}."
        own = [profile[1:] for profile in profiles if profile[0] == upload.sample]
        if own != [(upload.run, hashlib.sha256(upload.data).hexdigest())]:
            yield f"Sample {upload.sample} has the profiles {own}."
        links = site.call("GET", f"samples/{upload.sample}/links/")["results"]
        linked = sorted(link["sample"] for link in links if link["linked"])
        same_batch = sorted(other.sample for other in uploads if other.batch == upload.batch and other is not upload)
        if linked != same_batch:
            yield f"Sample {upload.sample} is linked to {linked}, not to {same_batch}."


def problems(site, outcome):
    with connect(site.home) as database:
        yield from wrong_records(site, outcome.uploads, database)
    if unclear := outcome.answers["status 500"]:
        yield f"{unclear} answers did not name their cause."
    verified = site.command("verify")
    if verified.returncode:
        yield f"verify: {verified.stdout}{verified.stderr}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--kills", type=int, default=30, help="at most one for each run")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    began = time.monotonic()
    with RunningSite() as site:
        site.add_user("analyst", "analyst")
        try:
            outcome = upload_under_fire(site, options.runs, options.kills, options.seed)
            found = list(problems(site, outcome))
        except AssertionError as error:
            outcome, found = Outcome([]), [f"The site did not come back: {error}"]
    log = site.log.read_text()
    rows = [(f"Killed: {victim}", count) for victim, count in sorted(outcome.kills.items())]
    rows += [(f"Answers: {answer}", count) for answer, count in sorted(outcome.answers.items())]
    rows += [("Stalled clusters replaced", log.count("cluster stalled")), ("Seconds", round(time.monotonic() - began))]
    print(tabulate(rows))
    if found:
        print(log, *found, sep="\n")
        return 1
    print(f"Each of the {options.runs} simulated runs has one profile and the right links, and verify passes.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
