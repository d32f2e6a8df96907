"""Backup and restore as commands, between the embedded PostgreSQL and the system's."""

import hashlib
import io
import json
import signal
import stat
import subprocess
import sys
import threading
import uuid
import zipfile
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pyrage
import pytest

from samebatch.backup import archive, encryption
from samebatch.backup.manifest import Manifest
from samebatch.cli import main
from samebatch.embedded.server import EmbeddedServer
from testbed import samples
from testbed.homes import new_home
from testbed.running import command, environment, wait_for
from tests.outside import outside_server
from tests.samebatch.carrying_on import SCHEMA

AWKWARD = "Tab\there, back\\slash \\. \\N, Ærø 漢字"
KILLED_VERIFYING = """import os
from samebatch.cli import backup, main
backup.say = lambda step: step == "Verifying" and os.kill(os.getpid(), 9)
main()"""


@dataclass
class Saved:
    path: Path
    printed: str
    home: Path
    token: str
    method: int
    pair: list


@pytest.fixture(scope="module")
def outside():
    with outside_server() as server:
        yield server


@pytest.fixture(scope="module")
def saved(site, tmp_path_factory):
    """A backup of the running site, taken while files are being uploaded."""
    method = site.method()
    pair = [site.sample(f"Kept {end}") for end in "ab"]
    site.call("POST", "cases/", json={"reference": uuid.uuid4().hex, "title": AWKWARD})
    for sample in pair:
        site.finished(f"runs/{site.upload(sample, method, samples.run_bytes(samples.A))}/")
    stop, written, busy = threading.Event(), [], site.sample("Meanwhile")

    def upload():
        written.append(site.upload(busy, method, b"no run " + uuid.uuid4().bytes))

    def write():
        while not stop.wait(0.3):
            upload()

    upload()
    upload()
    writer = threading.Thread(target=write)
    writer.start()
    path = tmp_path_factory.mktemp("backup") / "laboratory.zip"
    made = command("backup", path, home=site.home)
    stop.set()
    writer.join()
    assert (made.returncode, len(written) > 2) == (0, True), made.stderr
    return Saved(path, made.stdout, site.home, site.tokens["analyst"], method, pair)


def members(path):
    with zipfile.ZipFile(path) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


def rewritten(saved, tmp_path, change):
    """A copy with other contents and a checksum that fits them, as someone with the file could make."""
    files = members(saved.path)
    manifest = json.loads(files.pop("manifest.json"))
    change(files, manifest)
    with archive.drafting(tmp_path / "changed.zip", replace=True) as draft:
        for name, content in files.items():
            with draft.member(name) as member:
                member.write(content)
        draft.finish(Manifest.from_json(json.dumps(manifest).encode()))
    return tmp_path / "changed.zip"


def table_in(manifest, name):
    return next(table for table in manifest["tables"] if table["name"] == name)


def test_the_archive_is_private_and_its_hash_is_printed(saved):
    assert stat.S_IMODE(saved.path.stat().st_mode) == 0o600
    assert hashlib.sha256(saved.path.read_bytes()).hexdigest() in saved.printed
    assert [path.name for path in saved.path.parent.iterdir()] == [saved.path.name]
    assert not any("django_q" in name or "django_session" in name for name in members(saved.path))


@pytest.fixture(scope="module")
def away(outside):
    return new_home(), {"DATABASE_URL": outside.new_database()}


def test_a_refusal_after_tables_were_made_leaves_the_home_and_the_database_empty(saved, away, tmp_path):
    def lose_a_row(files, manifest):
        """One app's tables are enough, and take a fraction of the time."""
        manifest["migrations"] = [key for key in manifest["migrations"] if key[0] == "contenttypes"]
        manifest["tables"] = [table_in(manifest, "django_content_type")]
        manifest["tables"][0]["rows"] += 1

    home, url = away
    refused = command("restore", rewritten(saved, tmp_path, lose_a_row), home=home, **url)
    assert (refused.returncode, "rows instead of" in refused.stderr) == (2, True), refused.stderr
    assert [path for path in home.parent.rglob("*") if path.is_file()] == []
    with psycopg.connect(url["DATABASE_URL"]) as database:
        assert database.execute("SELECT FROM pg_tables WHERE schemaname = 'public'").rowcount == 0


def test_an_older_releases_laboratory_goes_to_an_outside_database_and_back_and_works_on(saved, away, tmp_path):
    def age(files, manifest):
        manifest["migrations"].remove(["otp_totp", "0003_add_timestamps"])
        devices = table_in(manifest, "otp_totp_totpdevice")
        devices["columns"] = [name for name in devices["columns"] if name not in ("created_at", "last_used_at")]

    home, url = away
    older = rewritten(saved, tmp_path, age)
    killed = command("restore", older, home=home, program=(sys.executable, "-c", KILLED_VERIFYING), **url)
    assert killed.returncode == -signal.SIGKILL, killed
    restored = command("restore", older, home=home, **url)
    assert (restored.returncode, "The trail holds." in restored.stdout) == (0, True), restored

    first = members(saved.path)
    lost, spoilt = [name for name, content in first.items() if content.startswith(b"no run ")][:2]
    for name in (lost, spoilt):
        (home / name).unlink()
    (home / spoilt).write_bytes(b"spoilt")
    again, key = tmp_path / "again.age", tmp_path / "key.txt"
    made = command("backup", again, "--incremental", "--encrypt-to", encryption.new_identity(key), home=home, **url)
    assert (made.returncode, lost[-64:] in made.stderr, spoilt[-64:] in made.stderr) == (1, True, True)

    second = members(io.BytesIO(pyrage.decrypt(again.read_bytes(), encryption.identities(str(key)))))
    sound = {name for name in first if name.startswith("evidence/")} - {lost, spoilt}
    assert (set(first) ^ set(second), second[spoilt]) == ({lost, *sound, "keys/trail-history.json"}, b"spoilt")
    added = {name: set(second[name].splitlines()) ^ set(first[name].splitlines()) for name in second.keys() & first}
    # The restore is two events and the second backup one, with their links and a signature for each.
    trail = {"auditevent": 3, "chainlink": 3, "checkpoint": 2}
    trail = {f"tables/casework_{name}.tsv": rows for name, rows in trail.items()}
    assert {name for name, rows in added.items() if rows} == {"manifest.json", "keys/trail-head.json", spoilt, *trail}
    assert {name: len(added[name]) for name in trail} == trail

    back = new_home()
    script = [sys.executable, "-m", "tests.samebatch.carrying_on", saved.token, str(saved.method)]
    script += ["restore", again, "--identity", key, "--sha256", made.stdout.split()[-1]]
    went_on = subprocess.run(script, env=environment(back), cwd=Path(__file__).parents[2], capture_output=True)
    assert went_on.returncode == 0, went_on.stderr.decode()
    found = json.loads(went_on.stdout.splitlines()[-1])
    assert (found["status"], went_on.stdout.count(b"FAILS")) == (1, 2), went_on
    assert {stat.S_IMODE(path.stat().st_mode) for path in (back / "keys").iterdir()} == {0o600}
    assert [name for name in sound if (back / name).read_bytes() != first[name]] == []
    assert (AWKWARD in found["titles"], sorted(found["linked"])) == (True, saved.pair)
    assert [lost[-64:] in fault or spoilt[-64:] in fault for fault in found["faults"]] == [True, True]
    assert (found["sample"] > 2 * 10**9, found["number"].split("-")[2] in restored.stdout) == (True, False)
    assert f"mark {found['number'].split('-')[2]}," in went_on.stdout.decode()
    with psycopg.connect(host=str(EmbeddedServer(saved.home).socket_folder), user="samebatch") as database:
        assert found["schema"] == [name for (name,) in database.execute(SCHEMA)]


@pytest.fixture
def refusal(monkeypatch, capsys):
    """Of a command that does not get as far as a database, and so needs no process of its own."""

    def refusal(*arguments, home):
        monkeypatch.setenv("SAMEBATCH_HOME", str(home))
        monkeypatch.setattr(signal, "signal", lambda *handling: None)
        assert main(list(map(str, arguments))) == 2
        return capsys.readouterr().err

    return refusal


def test_neither_a_home_nor_a_database_is_overwritten(site, saved, refusal):
    keys = {name: (saved.home / "keys" / name).read_bytes() for name in ("secret-key", "signing-key")}
    archived = members(saved.path)["keys/trail-head.json"]
    site.sample("Since the backup")
    wait_for(lambda: (saved.home / "keys" / "trail-head.json").read_bytes() != archived)
    assert "never overwrites" in refusal("restore", saved.path, home=saved.home)
    assert keys == {name: (saved.home / "keys" / name).read_bytes() for name in keys}

    home = new_home()
    url = f"postgresql://samebatch@/samebatch?host={EmbeddedServer(saved.home).socket_folder}"
    refused = command("restore", saved.path, home=home, DATABASE_URL=url)
    assert (refused.returncode, "already holds" in refused.stderr) == (2, True)
    assert list((home / "keys").iterdir()) == []


def test_a_wrong_home_or_hash_is_refused(saved, tmp_path, refusal):
    home = new_home()
    for arguments in (("backup", tmp_path / "none.zip"), ("rotate-key",), ("record-break", "--reason", "Failover")):
        assert "no laboratory" in refusal(*arguments, home=home)
    assert "not the one" in refusal("restore", saved.path, "--sha256", "0" * 64, home=home)
    assert (home.exists(), list(tmp_path.iterdir())) == (False, [])
