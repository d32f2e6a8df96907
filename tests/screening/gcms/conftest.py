import pytest

from tests.screening.gcms import helpers


@pytest.fixture
def version(lab):
    return helpers.library(lab)


@pytest.fixture
def run(lab, version):
    """A seizure of a drug and a filler, with the blank of its sequence subtracted."""
    helpers.upload(lab, None, [], version, sequence="Monday")
    return helpers.upload(lab, lab.sample("S1"), [helpers.DRUG, helpers.FILLER], version, sequence="Monday")
