"""A released laboratory comes through an upgrade whole, from its backup and in place."""

import json
import sys
import zipfile
from types import SimpleNamespace

import pytest

from samebatch.embedded.server import EmbeddedServer
from samebatch.home import create_home
from testbed.homes import new_home
from testbed.releases import RELEASES
from testbed.releases.comparing import assert_none, differences
from testbed.releases.databases import load_dump, records, unpack_files
from testbed.running import command, connect

# Both ways end with the same rows, so the slow steps are shared out.
STEPS = {"restored": ("api", "bundles", "doubts", "work", "erasure"), "in_place": ("printed", "pages", "work")}


def tables_in_backup(release):
    with zipfile.ZipFile(release.backup) as archive:
        return {table["name"]: table["rows"] for table in json.loads(archive.read("manifest.json"))["tables"]}


def revisit(release, home, way):
    done = command(release.folder, *STEPS[way], home=home, program=(sys.executable, "-m", "tests.releases.revisiting"))
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module", params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def in_place(release):
    """The dump has the release's own triggers, and the tables that a backup leaves out."""
    home = create_home(new_home())
    unpack_files(release, home)
    server = EmbeddedServer(home)
    server.attach()
    try:
        load_dump(release, home, "samebatch")
        with connect(home) as connection:
            sealing = connection.execute("SELECT FROM pg_trigger WHERE starts_with(tgname, 'trail_')").rowcount
        assert sealing > len(tables_in_backup(release))
        before = records(home)
        done = command("migrate", home=home)
        assert done.returncode == 0, done.stderr
        yield SimpleNamespace(home=home, before=before, after=records(home))
    finally:
        server.detach()


@pytest.fixture(scope="module")
def restored(release, in_place):
    home = new_home()
    done = command("restore", release.backup, home=home)
    assert (done.returncode, "The trail holds." in done.stdout) == (0, True), done.stdout + done.stderr
    server = EmbeddedServer(home)
    server.attach()
    try:
        before = {name: in_place.before[name] for name in tables_in_backup(release)}
        yield SimpleNamespace(home=home, before=before, after=records(home))
    finally:
        server.detach()


def test_the_backup_has_rows_in_every_table(release, in_place):
    tables = tables_in_backup(release)
    assert [name for name, rows in tables.items() if not rows] == []
    assert tables == {name: len(in_place.before[name]) for name in tables}
    assert all(name.startswith(("django_", "operations_")) for name in set(in_place.before) - set(tables))


@pytest.mark.parametrize("way", STEPS)
def test_every_released_column_of_every_row_is_as_it_was(release, way, request):
    upgraded = request.getfixturevalue(way)
    assert_none(differences(upgraded.before, upgraded.after))


@pytest.mark.parametrize("way", STEPS)
def test_the_upgraded_laboratory_answers_as_before_verifies_and_carries_on(release, way, request):
    found = revisit(release, request.getfixturevalue(way).home, way)
    assert_none(f"{step}: {fault}" for step in STEPS[way] for fault in found[step])
