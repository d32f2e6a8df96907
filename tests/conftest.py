import gc
import os
from pathlib import Path

import pytest
from _pytest import runner
from hypothesis import settings

from samebatch.loading import with_room
from testbed.homes import remove_homes
from tests.scheduling import Scheduling, turn_of

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real public files, which is no part of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SAMEBATCH_REFERENCE_DATA", default))
    if not folder.is_dir():
        message = f"no reference data at {folder}; set SAMEBATCH_REFERENCE_DATA"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    return folder


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup):
    """Tests that commit are cleared up by truncation, which the triggers refuse to anyone but a superuser."""
    from django.db import connection

    flush = connection.ops.execute_sql_flush
    connection.ops.execute_sql_flush = lambda sql: flush(["SET LOCAL session_replication_role = replica", *sql])


@pytest.fixture
def lab(db, settings, tmp_path):
    """A laboratory in this process. Its jobs run when `lab.work()` is called."""
    from casework.selectors.laboratory import forget_verbal_scale
    from testbed.lab import Lab

    settings.TRAIL_HEAD = tmp_path / "trail-head.json"
    forget_verbal_scale()
    return Lab()


@pytest.fixture(scope="session")
def site():
    """`samebatch serve` in a process of its own, with a real worker and its own database."""
    from testbed.running import QUICK_SIGN_IN, RunningSite

    with RunningSite(**QUICK_SIGN_IN) as running:
        running.add_user("analyst", "analyst")
        running.add_user("officer", "officer")
        yield running


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    return Scheduling(config, log) if config.getvalue("dist") == "loadfile" else None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: turn_of(item.nodeid))


def pytest_runtest_protocol(item, nextitem):
    return with_room(lambda: runner.pytest_runtest_protocol(item, nextitem))


def pytest_collection_finish(session):
    """All that is imported by now stays, so the collector need not search it again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish():
    """Not left to `atexit`: xdist kills a process that takes ten seconds to leave, and its database would run on."""
    from django.conf import settings
    from django.db import connections

    from samebatch.embedded.base import server_of

    connections.close_all()
    server_of(settings.SAMEBATCH_HOME).detach()
    remove_homes()
