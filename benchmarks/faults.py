"""Kill a laboratory at random during uploads, erasures, restores and upgrades; then check the records.

It starts a site in a throw-away home, and kills only that site's processes. The seed fixes the simulated runs, the
victims and the uploads at which they die. The exit status is 1 if anything is wrong afterwards.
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

from benchmarks import killed_commands
from samebatch.backup.encryption import new_identity
from samebatch.processes import descendants, has_ended, kill_all
from testbed import samples
from testbed.running import RunningSite, connect, wait_for

PER_BATCH = 4
MOST_WAITING = 8
PATIENCE_S = 300
ERASURE_S = 2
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
        return killed_commands.postgres_of(site.home)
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


def settle(site, answers):
    """Asked twice, since a job that is queued again between the two questions of `pending` is in neither answer."""
    with contextlib.suppress(AssertionError):  # `wrong_records` names the jobs that are stuck.
        wait_for(lambda: not pending(site, answers) and not pending(site, answers), PATIENCE_S, 0.3)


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
    settle(site, outcome.answers)
    return outcome


def wrong_records(site, uploads, database):
    """All that differs from a laboratory in which nothing was killed."""
    # A worker queues some jobs by itself, such as a regrouping, so one may have begun just now.
    (last,) = database.execute("SELECT max(id) FROM casework_job").fetchone()
    listed = "SELECT id, state, error FROM casework_job WHERE state <> 'done' AND id <= %s"
    with contextlib.suppress(AssertionError):
        wait_for(lambda: all(row[1] == "failed" for row in database.execute(listed, [last])), 60, 0.3)
    unfinished = database.execute(listed, [last]).fetchall()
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


def erase_under_fire(site, outcome, count, rng):
    """One kill for each case, soon after its erasure is approved. The erased uploads leave the outcome."""
    site.add_user("asker", "admin")
    site.add_user("approver", "admin")

    def call(method, route, user="analyst", **request):
        return ask(site, method, route, outcome.answers, user=user, **request)

    def status(route):
        return call("GET", route, "approver").json()["status"]

    for victim in rng.permutation(np.resize([name for name in VICTIMS if "web" not in name], count)).tolist():
        upload = outcome.uploads.pop(rng.integers(len(outcome.uploads)))
        case = call("GET", f"seizures/{call('GET', f'samples/{upload.sample}/').json()['seizure']}/").json()["case"]
        call("POST", f"cases/{case}/close/", json={"reason": "Simulated"}).raise_for_status()
        asked = call("POST", "erasures/", "asker", json={"case": case, "reason": "Simulated"})
        route = f"erasures/{asked.json()['id']}/"
        call("POST", f"{route}approve/", "approver").raise_for_status()
        with connect(site.home, autocommit=True) as database:
            taken = "SELECT FROM casework_job WHERE kind = 'casework.erase' AND state = 'queued'"
            wait_for(lambda taken=taken: not database.execute(taken).rowcount, PATIENCE_S, 0.01)
            time.sleep(rng.uniform(0, ERASURE_S))
            caught = database.execute(taken.replace("= 'queued'", "<> 'done'")).rowcount
        kill(site, victim, rng.random())
        outcome.kills[f"{victim}, {'during' if caught else 'just after'} an erasure"] += 1
        wait_for(lambda route=route: status(route) in ("done", "failed"), PATIENCE_S, 0.3)
        settle(site, outcome.answers)
        sha256 = hashlib.sha256(upload.data).hexdigest()
        left = call("GET", f"cases/{case}/").status_code != 404 or any((site.home / "evidence").glob(f"*/{sha256}"))
        if left or status(route) != "done":
            yield f"Case {case} is not wholly erased."


def backed_up(site):
    """The arguments that restore it."""
    key, file = site.home.parent / "key.txt", site.home.parent / "backup.age"
    made = site.command("backup", file, "--incremental", "--encrypt-to", new_identity(key))
    assert made.returncode == 0, made.stderr
    return [file, "--identity", key]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--kills", type=int, default=30, help="at most one for each run")
    for name in ("erasures", "restores", "upgrades"):
        parser.add_argument(f"--{name}", type=int, default=8, help="kills of these")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    began, rng = time.monotonic(), np.random.default_rng([options.seed, 1])
    outcome, found, log = Outcome([]), [], ""
    if options.runs:
        with RunningSite() as site:
            site.add_user("analyst", "analyst")
            try:
                outcome = upload_under_fire(site, options.runs, options.kills, options.seed)
                found += erase_under_fire(site, outcome, options.erasures, rng) if options.erasures else []
                found += problems(site, outcome)
                backup = backed_up(site)
            except AssertionError as error:
                found.append(f"The site did not come back: {error}")
        log = site.log.read_text()
        if options.restores and not found:
            found += killed_commands.restores(backup, options.restores, rng, outcome.kills)
    found += killed_commands.upgrades(options.upgrades, rng, outcome.kills)
    rows = [(f"Killed: {victim}", count) for victim, count in sorted(outcome.kills.items())]
    rows += [(f"Answers: {answer}", count) for answer, count in sorted(outcome.answers.items())]
    rows += [("Stalled clusters replaced", log.count("cluster stalled")), ("Seconds", round(time.monotonic() - began))]
    print(tabulate(rows))
    if found:
        print(log, *found, sep="\n")
        return 1
    print(f"Each of the {len(outcome.uploads)} simulated runs that stay has one profile and the right links.")
    print("Each erasure, restore and upgrade came to its end whole, and verify passes.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
