"""Machines that share an S3 bucket and an outside PostgreSQL, under the roles that the manual gives."""

import re
import shutil
from collections import Counter
from pathlib import Path
from urllib.parse import quote

import numpy as np
import psutil
import psycopg
import pytest
from django.db import connection

from benchmarks import faults
from samebatch.home import create_home
from samebatch.processes import descendants, has_ended
from testbed.homes import new_home
from testbed.running import Running, RunningSite, command, wait_for
from tests.s3 import LocalS3

MANUAL = Path(__file__).parents[2] / "docs" / "admins" / "install.md"


@pytest.fixture
def url_of(db):
    """Makes the manual's database on the server that the tests use, and gives a role's URL."""
    server = connection.settings_dict

    def url_of(role=server["USER"], name="laboratory"):
        return f"postgresql://{role}@{quote(server['HOST'], safe='')}:{server['PORT'] or 5432}/{name}"

    sql = re.search(r"```sql\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    for name, statements in zip(("postgres", "laboratory"), sql.split("\\connect laboratory\n"), strict=True):
        with psycopg.connect(url_of(name=name), autocommit=True) as superuser:
            for statement in statements.splitlines():
                superuser.execute(statement)
    yield url_of
    with psycopg.connect(url_of(name="postgres"), autocommit=True) as superuser:
        superuser.execute("DROP DATABASE laboratory WITH (FORCE)")
        superuser.execute("DROP ROLE samebatch_site, samebatch_owner")


def home_with_keys_of(first):
    home = create_home(new_home())
    for name in ("secret-key", "signing-key"):
        shutil.copy(first / "keys" / name, home / "keys")
    return home


def test_two_clusters_share_the_work_and_one_finishes_what_the_other_leaves(url_of):
    home = new_home()
    early = command("migrate", home=home, DATABASE_URL=url_of("samebatch_site"))
    assert (early.returncode, "role that owns the database" in early.stderr) == (2, True)
    assert command("migrate", home=home, DATABASE_URL=url_of("samebatch_owner")).returncode == 0

    with LocalS3() as s3, psycopg.connect(url_of("samebatch_site"), autocommit=True) as database:
        for statement in (
            "ALTER TABLE casework_run DISABLE TRIGGER USER",
            "TRUNCATE casework_seal",
            "CREATE TABLE t ()",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                database.execute(statement)

        def count(rows):
            return database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]

        shared = {"DATABASE_URL": url_of("samebatch_site"), "SAMEBATCH_WORKERS": "1", **s3.variables}
        with (
            Running("worker", home=home_with_keys_of(home), **shared) as first,
            Running("worker", home=home_with_keys_of(home), **shared) as second,
            RunningSite("serve --no-worker", home, **shared) as site,
        ):
            site.add_user("analyst", "analyst")
            method, uploads = site.method(), faults.prepare(site, 8, np.random.default_rng(0))
            wait_for(lambda: count("operations_service WHERE workers = 1") == 2)
            # Each cluster is held in the middle of a job, with more fetched, when the first is killed.
            with database.transaction():
                database.execute("LOCK profiling_searchchange")
                for upload in uploads:
                    faults.send(site, method, upload, Counter())
                wait_for(lambda: count("casework_job WHERE state = 'running'") == 2)
                cluster = descendants(psutil.Process(first.process.pid))
                first.process.kill()
                wait_for(lambda: all(map(has_ended, cluster)))
            wait_for(lambda: not count("casework_job WHERE state IN ('queued', 'running')"))
            assert list(faults.wrong_records(site, uploads, database)) == []
            assert count("casework_job WHERE attempts = 2") == 1
            verified = site.command("verify")
            assert (verified.returncode, "Files: 8" in verified.stdout) == (0, True), verified.stdout

            stranger = command("worker", home=new_home(), **shared)
            assert (stranger.returncode, "not the key that made this database's" in stranger.stderr) == (2, True)
        for machine in (site, first, second):
            assert not any((machine.home / "evidence").iterdir())
            assert not (machine.home / "postgres").exists()
        assert count("operations_service") == 1, "only the machine that was killed did not take its leave"
