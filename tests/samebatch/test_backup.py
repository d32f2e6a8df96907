"""Backup and restore as commands, between the embedded PostgreSQL and the system's."""

import hashlib
import json
import stat
import subprocess
import sys
import threading
import uuid
import zipfile
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pytest

from samebatch.backup import archive
from samebatch.backup.manifest import Manifest
from samebatch.embedded.server import EmbeddedServer
from tests import samples
from tests.homes import new_home
from tests.outside import outside_server
from tests.running import command, environment
from tests.samebatch.carrying_on import SCHEMA

AWKWARD = "Tab\there, back\\slash \\. \\N, Ærø 漢字"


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
    restored = command("restore", rewritten(saved, tmp_path, age), home=home, **url)
    assert (restored.returncode, "The trail holds." in restored.stdout) == (0, True), restored

    first = members(saved.path)
    lost, spoilt = [name for name, content in first.items() if content.startswith(b"no run ")][:2]
    for name in (lost, spoilt):
        (home / name).unlink()
    (home / spoilt).write_bytes(b"spoilt")
    made = command("backup", tmp_path / "again.zip", home=home, **url)
    assert (made.returncode, lost[-64:] in made.stderr, spoilt[-64:] in made.stderr) == (1, True, True)

    second = members(tmp_path / "again.zip")
    assert (set(first) ^ set(second), second[spoilt]) == ({lost}, b"spoilt")
    differing = {name for name in second if sorted(first[name].split(b"\n")) != sorted(second[name].split(b"\n"))}
    # The second backup is itself an event, with its link and its signature.
    trail = {f"tables/casework_{name}.tsv" for name in ("auditevent", "chainlink", "checkpoint")}
    assert differing == {"manifest.json", "keys/trail-head.json", spoilt, *trail}
    for name in trail:
        assert len(set(second[name].splitlines()) ^ set(first[name].splitlines())) == 1

    back = new_home()
    restored = command("restore", tmp_path / "again.zip", home=back)
    assert (restored.returncode, restored.stdout.count("FAILS")) == (1, 2), restored
    assert {stat.S_IMODE(path.stat().st_mode) for path in (back / "keys").iterdir()} == {0o600}
    script = [sys.executable, "-m", "tests.samebatch.carrying_on", saved.token, str(saved.method)]
    went_on = subprocess.run(script, env=environment(back), cwd=Path(__file__).parents[2], capture_output=True)
    assert went_on.returncode == 0, went_on.stderr.decode()
    found = json.loads(went_on.stdout)
    assert (AWKWARD in found["titles"], sorted(found["linked"])) == (True, saved.pair)
    assert [lost[-64:] in fault or spoilt[-64:] in fault for fault in found["faults"]] == [True, True]
    with psycopg.connect(host=str(EmbeddedServer(saved.home).socket_folder), user="samebatch") as database:
        assert found["schema"] == [name for (name,) in database.execute(SCHEMA)]


def test_neither_a_home_nor_a_database_is_overwritten(saved):
    keys = {name: (saved.home / "keys" / name).read_bytes() for name in ("secret-key", "signing-key")}
    refused = command("restore", saved.path, home=saved.home)
    assert (refused.returncode, "never overwrites" in refused.stderr) == (2, True)
    assert keys == {name: (saved.home / "keys" / name).read_bytes() for name in keys}

    home = new_home()
    url = f"postgresql://samebatch@/samebatch?host={EmbeddedServer(saved.home).socket_folder}"
    refused = command("restore", saved.path, home=home, DATABASE_URL=url)
    assert (refused.returncode, "already holds" in refused.stderr) == (2, True)
    assert list((home / "keys").iterdir()) == []


def test_a_wrong_home_or_hash_is_refused(saved, tmp_path):
    home = new_home()
    refused = command("backup", tmp_path / "none.zip", home=home)
    assert (refused.returncode, "no laboratory" in refused.stderr) == (2, True)
    refused = command("restore", saved.path, "--sha256", "0" * 64, home=home)
    assert (refused.returncode, "not the one" in refused.stderr) == (2, True)
    assert (home.exists(), list(tmp_path.iterdir())) == (False, [])
