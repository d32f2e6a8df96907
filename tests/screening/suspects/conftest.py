import pytest

from casework.services.runs import upload_run
from screening.suspects.services.lists import create_list
from testbed.lab import upload
from tests.chemometrics.suspects.runs import TABLE, cocaine_file


@pytest.fixture
def drugs(lab):
    return create_list(actor=lab.analyst, name="Drugs", file=upload(TABLE))


@pytest.fixture
def screened(lab, drugs):
    """Uploads a run with cocaine in it, and does the work."""

    def screened(sample=None, late_s=0.0, seed=0, **details):
        file = upload(cocaine_file(late_s, seed), "run.mzML")
        run = upload_run(actor=lab.analyst, file=file, sample=sample, options={"suspect_list": drugs.pk}, **details)
        lab.work()
        run.refresh_from_db()
        return run

    return screened
