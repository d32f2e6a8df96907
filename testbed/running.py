"""Samebatch as its users start it: in processes of its own."""

import os
import re
import subprocess
import sys
import time
import uuid
from functools import cache
from pathlib import Path

import psycopg
import requests

from samebatch.embedded.server import EmbeddedServer
from samebatch.home import create_home
from testbed import samples
from testbed.homes import new_home

SAMEBATCH = (sys.executable, "-m", "samebatch")
QUICK_SIGN_IN = {"DJANGO_SETTINGS_MODULE": "testbed.site_settings", "PYTHONPATH": str(Path(__file__).parents[1])}


def environment(home, **more):
    ours = ("SAMEBATCH_", "DJANGO_", "DATABASE_URL")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return inherited | {"SAMEBATCH_HOME": str(home)} | more


def command(*arguments, home, program=SAMEBATCH, **variables):
    return subprocess.run(
        [*program, *map(str, arguments)],
        env=environment(home, **variables),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )


@cache
def _migrated_once():
    home = new_home()
    made = command("migrate", home=home)
    assert made.returncode == 0, made.stderr
    return home


def migrated_home():
    """A home whose embedded database has its tables and no records. Copying is five seconds quicker than migrating."""
    home = create_home(new_home())
    subprocess.run(["cp", "-Rp", EmbeddedServer(_migrated_once()).folder, home], check=True)
    return home


def connect(home, **options):
    """To a home's embedded database, which must be running."""
    options = {"user": "samebatch", "dbname": "samebatch"} | options
    return psycopg.connect(host=str(EmbeddedServer(home).socket_folder), **options)


def wait_for(condition, seconds=90, every_s=0.1):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(every_s)
    return result


class Running:
    """A command that runs until it is stopped."""

    def __init__(self, *arguments, home, program=SAMEBATCH, cwd=None, **variables):
        self.home, self.program, self.variables = home, program, variables
        self.log = self.home.parent / f"{uuid.uuid4()}.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*program, *arguments], env=environment(home, **variables), cwd=cwd, stdout=log, stderr=log
            )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.terminate()
        self.process.wait(60)


class RunningSite(Running):
    def __init__(self, action="serve", home=None, **variables):
        embedded = action.startswith("serve") and "DATABASE_URL" not in variables
        home = home or (migrated_home() if embedded else new_home())
        super().__init__(*action.split(), "--port", "0", home=home, **variables)
        self.tokens, self.passwords = {}, {}

    def __enter__(self):
        try:
            self.address = wait_for(self._address, 600)
        except BaseException:
            self.__exit__()
            raise
        return self

    def _address(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r"http://127[\d.]+:\d+/(?!\S)", self.log.read_text())
        return found and found[0]

    def command(self, *arguments):
        return command(*arguments, home=self.home, program=self.program, **self.variables)

    def add_user(self, name, *roles):
        made = self.command("user", "add", name, *(f"--role={role}" for role in roles))
        assert made.returncode == 0, made.stderr
        self.tokens[name] = made.stdout.splitlines()[-1]
        self.passwords[name] = re.search(r"Password: (\S+)", made.stdout)[1]

    def ask(self, method, route, user="analyst", **request):
        headers = {"Authorization": f"Token {self.tokens[user]}"}
        return requests.request(method, f"{self.address}api/v1/{route}", headers=headers, timeout=60, **request)

    def call(self, method, route, user="analyst", **request):
        answer = self.ask(method, route, user, **request)
        assert answer.ok, answer.text
        return answer.json()

    def method(self, targets=samples.TARGET_TABLE, name=None):
        return self.call("POST", "methods/", data={"name": name or uuid.uuid4().hex}, files={"targets": targets})["id"]

    def sample(self, reference):
        case = self.call("POST", "cases/", json={"reference": uuid.uuid4().hex[:12], "title": "A case"})["id"]
        seizure = self.call("POST", "seizures/", json={"case": case, "reference": "1", "seized_on": "2024-05-01"})["id"]
        return self.call("POST", "samples/", json={"seizure": seizure, "reference": reference})["id"]

    def upload(self, sample, method, data):
        return self.call("POST", "runs/", data={"sample": sample, "method": method}, files={"file": data})["id"]

    def finished(self, route):
        def answer():
            record = self.call("GET", route)
            return record["status"] in ("done", "failed") and record

        return wait_for(answer)
