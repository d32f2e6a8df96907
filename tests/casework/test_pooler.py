"""Through PgBouncer, started here on loopback with its default rules for startup parameters."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection, connections

from casework.database.locks import Lock, holding
from casework.database.queries import query
from casework.trail.backend.base import DatabaseWrapper
from casework.trail.verification import verify
from samebatch import environment
from samebatch.embedded.account import Account
from samebatch.operations import startup
from testbed.homes import new_home
from testbed.running import wait_for
from testbed.samples import A

CONFIGURATION = """[databases]
session = {server} pool_mode=session
transaction = {server} pool_mode=transaction
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
"""


@pytest.fixture
def pooled(transactional_db, monkeypatch):
    if not (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")):
        message = "no pgbouncer; on Debian: apt-get install pgbouncer"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    direct, account, folder = connections["default"], Account.for_postgres(), new_home()
    account.make_private_folder(folder)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = "host={HOST} dbname={NAME} user={USER}".format_map(direct.settings_dict)
    (folder / "pgbouncer.ini").write_text(CONFIGURATION.format(server=server, port=port))
    as_user = ["--user", folder.owner()] if os.geteuid() == 0 else []
    process = subprocess.Popen([program, *as_user, folder / "pgbouncer.ini"], stderr=subprocess.PIPE, text=True)

    @contextmanager
    def pooled(mode):
        monkeypatch.setenv("DATABASE_URL", f"postgresql://site@127.0.0.1:{port}/{mode}")
        given = {name: value for name, value in direct.settings_dict.items() if name != "HOME"}
        connections["default"] = DatabaseWrapper(given | environment.outside_database())
        try:
            yield
        finally:
            connection.close()
            connections["default"] = direct

    with process:
        try:
            assert any("listening on" in line for line in process.stderr)
            yield pooled
        finally:
            process.terminate()


def test_a_session_pooler_serves_and_frees_a_lost_clients_locks_and_any_other_is_refused(pooled, lab):
    with pooled("session"):
        startup.prepare_database(check_keys=True)
        lab.analysed("First", A)
        assert (lab.linked(lab.analysed("Second", A)), verify().faults) == ({"First"}, [])
        with holding(Lock.JOB, 1):
            connection.close()
    held = "SELECT FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = %s"
    wait_for(lambda: not query(held, connection.settings_dict["NAME"]), 10)
    with pooled("transaction"), pytest.raises(ImproperlyConfigured, match="pool_mode to session"):
        startup.prepare_database(check_keys=True)
