"""Restores and upgrades that are killed at random moments and run again, for `faults`."""

import contextlib
import json
import subprocess
import time

import psutil
import psycopg

from casework.database.locks import Lock
from samebatch.embedded.server import EmbeddedServer
from samebatch.home import create_home
from samebatch.processes import descendants, kill_all
from testbed.homes import new_home
from testbed.releases import RELEASES
from testbed.releases.comparing import differences
from testbed.releases.databases import load_dump, records, unpack_files
from testbed.running import Running, command, connect, wait_for

PATIENCE_S = 600
VICTIMS = ("the command", "the command and PostgreSQL", "PostgreSQL")
PHASES = {
    "starting": "",
    "loading": "Loading the database",
    "storing": "Storing the evidence",
    "verifying": "Verifying",
}
# A restore adds events of its own, and leaves these out.
NOT_COMPARED = ("django_", "operations_", "casework_auditevent", "casework_chainlink", "casework_checkpoint")


def postgres_of(home):
    server = EmbeddedServer(home)
    if not server.is_running():
        return []
    main = psutil.Process(int((server.data / "postmaster.pid").read_text().split("\n")[0]))
    return [main, *main.children()]


@contextlib.contextmanager
def attached(home):
    server = EmbeddedServer(home)
    try:
        yield server
    finally:
        server.detach()


def up(server):
    def answers():
        with contextlib.suppress(psycopg.OperationalError):
            server.attach()
            return connect(server.home, autocommit=True)

    return wait_for(answers, PATIENCE_S, 0.3)


def until(running, condition):
    wait_for(lambda: running.process.poll() is not None or condition(), PATIENCE_S, 0.02)
    return time.monotonic()


def strike(running, victim, after_s):
    """False if the command had ended by then."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        running.process.wait(after_s)
        return False
    with contextlib.suppress(psutil.Error, FileNotFoundError):
        main = psutil.Process(running.process.pid)
        found = postgres_of(running.home) if "PostgreSQL" in victim else []
        kill_all(found + ([main, *descendants(main)] if "command" in victim or not found else []))
    running.process.wait(PATIENCE_S)
    return True


def unclear(running):
    if "Traceback" in (log := running.log.read_text()):
        yield f"A command that lost its database did not name the cause: {log}"


def restores(arguments, kills, rng, counted):
    """Each home's restore is killed in each phase in turn. It must end as one that was left alone."""

    def begin(home):
        return Running("restore", *map(str, arguments), home=home)

    def reach(running, phase):
        return until(running, lambda: PHASES[phase] in running.log.read_text())

    def contents(home):
        with attached(home) as server, up(server) as database:
            told = "SELECT after ->> 'mark' FROM casework_auditevent WHERE action = 'trail.series_started'"
            marks = [mark for (mark,) in database.execute(told)]
            rows = {name: rows for name, rows in records(home).items() if not name.startswith(NOT_COMPARED)}
        files = sorted(path.name for path in (home / "evidence").glob("*/*"))
        return marks, files, {name: sorted(map(str, found)) for name, found in rows.items()}

    undisturbed = begin(new_home())
    times = [*(reach(undisturbed, phase) for phase in PHASES), until(undisturbed, lambda: False)]
    if undisturbed.process.returncode:
        yield f"restore: {undisturbed.log.read_text()}"
        return
    marks, *expected = contents(undisturbed.home)
    while kills > 0:
        home, ended = new_home(), None
        for place, phase in enumerate(PHASES):
            running, victim = begin(home), VICTIMS[kills % len(VICTIMS)]
            reach(running, phase)
            if strike(running, victim, rng.uniform(0, times[place + 1] - times[place])):
                log = running.log.read_text()
                counted[f"a restore while {[name for name, said in PHASES.items() if said in log][-1]}"] += 1
                kills -= 1
            yield from unclear(running)
            if not running.process.returncode:
                ended = running
                break
        ended = ended or begin(home)
        if ended.process.wait(PATIENCE_S) or "The trail holds." not in ended.log.read_text():
            yield f"A restore that was run again: {ended.log.read_text()}"
            continue
        own, *found = contents(home)
        if found != expected or len(own) != 1 or own[0] in marks:
            yield f"A restore that was run again differs from one that was left alone; its marks are {own}."
        marks += own


def upgrades(kills, rng, counted):
    """The oldest kept release's laboratory. After a kill it must be wholly as it was, or wholly upgraded."""
    release, took_s, newest = RELEASES[0], None, None
    upgrading = "SELECT FROM pg_locks WHERE locktype = 'advisory' AND classid = %s AND granted"
    while kills > 0:
        home = create_home(new_home())
        unpack_files(release, home)
        with attached(home) as server:
            up(server).close()
            load_dump(release, home, "samebatch")
            before = now = records(home)
            while len(now["django_migrations"]) == len(before["django_migrations"]):
                running, victim = Running("migrate", home=home), VICTIMS[kills % len(VICTIMS)]
                with up(server) as database:
                    began = until(running, lambda: database.execute(upgrading, [Lock.MIGRATION << 24]).rowcount)
                killed = bool(took_s and kills > 0 and strike(running, victim, rng.uniform(0, took_s)))
                if running.process.wait(PATIENCE_S) and not killed:
                    yield f"An upgrade that was run again: {running.log.read_text()}"
                    return
                took_s = took_s if killed else time.monotonic() - began
                up(server).close()
                now = records(home)
                newest = newest or len(now["django_migrations"])
                done = len(now["django_migrations"]) == newest
                if killed:
                    counted[f"an upgrade {'after' if done else 'before'} its commit"] += 1
                    kills -= 1
                yield from unclear(running)
                yield from differences(before, now) if done else ["Half an upgrade was left."] * (now != before)
            yield from json.loads(command("verify", "--json", home=home).stdout)["faults"]
