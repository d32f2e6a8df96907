"""Samebatch as its users start it: in processes of its own."""

import os
import re
import subprocess
import sys
import time
import uuid

import requests

from tests import samples
from tests.homes import new_home


def environment(home, **more):
    ours = ("SAMEBATCH_", "DJANGO_", "DATABASE_URL")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return inherited | {"SAMEBATCH_HOME": str(home)} | more


def command(*arguments, home, **variables):
    return subprocess.run(
        [sys.executable, "-m", "samebatch", *map(str, arguments)],
        env=environment(home, **variables),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )


def wait_for(condition, seconds=90, every_s=0.1):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(every_s)
    return result


class RunningSite:
    def __init__(self, action="serve", home=None, **variables):
        self.home = home or new_home()
        self.log = self.home.parent / f"{uuid.uuid4()}.log"
        self.variables, self.tokens, self.passwords = variables, {}, {}
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "samebatch", action, "--port", "0"],
                env=environment(self.home, **variables),
                stdout=log,
                stderr=log,
            )

    def __enter__(self):
        try:
            self.address = wait_for(self._address, 240)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self.process.terminate()
        self.process.wait(60)

    def _address(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r"http://127\S+/", self.log.read_text())
        return found and found[0]

    def add_user(self, name, *roles):
        made = command("user", "add", name, *(f"--role={role}" for role in roles), home=self.home, **self.variables)
        assert made.returncode == 0, made.stderr
        self.tokens[name] = made.stdout.splitlines()[-1]
        self.passwords[name] = re.search(r"Password: (\S+)", made.stdout)[1]

    def call(self, method, route, user="analyst", **request):
        headers = {"Authorization": f"Token {self.tokens[user]}"}
        answer = requests.request(method, f"{self.address}api/v1/{route}", headers=headers, timeout=60, **request)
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
