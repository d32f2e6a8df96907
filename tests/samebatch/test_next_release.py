"""A mock next release, as a copy of the code with ordinary migrations, upgrades the oldest kept laboratory."""

import json
import shutil
import signal
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from django.db.migrations.loader import MigrationLoader

from samebatch.embedded.server import EmbeddedServer
from samebatch.home import create_home
from testbed.homes import new_home
from testbed.releases import RELEASES
from testbed.releases.databases import load_dump, unpack_files
from testbed.running import command, connect

ROOT = Path(__file__).parents[2]
MODELS = """

from django.db import models as _models
from casework.models.base import never_deleted as _never_deleted

Seizure.add_to_class("remark", _models.TextField(default="none"))
Seizure._meta.get_field("quantity").decimal_places = 6
Seizure._meta.get_field("packaging").column = "wrapping"
Seizure._meta.local_fields.remove(Seizure._meta.get_field("form"))
Seizure._meta._expire_cache()
Seizure._meta.db_table = "casework_haul"


class Shelf(_models.Model):
    class Meta:
        triggers = _never_deleted()
"""
SCHEMA = """[
    migrations.AddField("seizure", "remark", models.TextField(default="none")),
    migrations.AlterField("seizure", "quantity", models.DecimalField(max_digits=20, decimal_places=6, null=True)),
    migrations.RenameField("seizure", "packaging", "wrapping"),
    migrations.RemoveField("seizure", "form"),
    migrations.CreateModel("Shelf", [("id", models.BigAutoField(primary_key=True))]),
]"""
DATA = """[
    migrations.RunSQL("UPDATE casework_seizure SET quantity = quantity * 2"),
    migrations.RunPython(lambda apps, editor: apps.get_model("casework.Shelf").objects.create()),
    migrations.AlterModelTable("seizure", "casework_haul"),
    migrations.RunPython(lambda apps, editor: os.environ.get("KILLED") and os.kill(os.getpid(), 9)),
]"""
MIGRATION = """import os
from django.db import migrations, models

class Migration(migrations.Migration):
    atomic = {}
    dependencies = {}
    operations = {}
"""


@pytest.fixture(scope="module")
def next_release(tmp_path_factory):
    tree = tmp_path_factory.mktemp("next")
    shutil.copytree(ROOT / "casework", tree / "casework")
    shutil.copy(ROOT / "manage.py", tree)
    with (tree / "casework" / "models" / "__init__.py").open("a") as models:
        models.write(MODELS)
    folder = tree / "casework" / "migrations"
    (folder / "9001_schema.py").write_text(MIGRATION.format(True, MigrationLoader(None).graph.leaf_nodes(), SCHEMA))
    (folder / "9002_data.py").write_text(MIGRATION.format(False, [("casework", "9001_schema")], DATA))

    def run(*arguments, home, manage=False, **variables):
        program = (sys.executable, tree / "manage.py") if manage else (sys.executable, "-P", "-m", "samebatch")
        return command(*arguments, home=home, program=program, PYTHONPATH=f"{tree}:{ROOT}", **variables)

    return run


@pytest.fixture
def home():
    home = create_home(new_home())
    server = EmbeddedServer(home)
    server.attach()
    yield home
    server.detach()


def test_in_place_what_is_forged_between_a_kill_and_the_rerun_is_found_and_nothing_else(next_release, home):
    unpack_files(RELEASES[0], home)
    load_dump(RELEASES[0], home, "samebatch")
    assert next_release("migrate", home=home, KILLED="1").returncode == -signal.SIGKILL
    with connect(home) as database:
        database.execute("SET session_replication_role = replica")
        database.execute("UPDATE casework_seizure SET quantity = 999 WHERE id = 1")
    rerun = next_release("migrate", home=home, manage=True)
    assert rerun.returncode == 0, rerun.stderr
    kept = json.loads((home / "keys" / "trail-head.json").read_text())
    verdict = json.loads(next_release("verify", "--json", home=home).stdout)
    assert verdict["faults"] == ["Seizure 1 was changed behind the application."]
    with connect(home) as database:
        assert database.execute("SELECT quantity FROM casework_haul WHERE id = 1").fetchone() == (Decimal(1998),)
        event = "SELECT link.id, after FROM casework_auditevent e JOIN casework_chainlink link ON event_id = e.id"
        position, told = database.execute(f"{event} WHERE action = 'trail.resealed'").fetchone()
    assert (position, told["findings"]) == (kept["position"], verdict["faults"])


def test_a_restore_that_is_killed_in_its_upgrade_is_run_again(next_release, home):
    assert next_release("restore", RELEASES[0].backup, home=home, KILLED="1").returncode == -signal.SIGKILL
    restored = next_release("restore", RELEASES[0].backup, home=home)
    assert (restored.returncode, "The trail holds." in restored.stdout) == (0, True), restored
    with connect(home) as database:
        assert database.execute("SELECT DISTINCT remark FROM casework_haul, casework_shelf").fetchall() == [("none",)]
