import os
from pathlib import Path

import pytest
from hypothesis import settings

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


@pytest.fixture
def lab(db):
    """A laboratory in this process. Its jobs run when `lab.work()` is called."""
    from tests.lab import Lab

    return Lab()


@pytest.fixture(scope="session")
def site():
    """`samebatch serve` in a process of its own, with a real worker and its own database."""
    from tests.running import RunningSite

    with RunningSite() as running:
        running.add_user("analyst", "analyst")
        running.add_user("officer", "officer")
        yield running
