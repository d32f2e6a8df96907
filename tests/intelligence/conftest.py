import pytest

from tests.intelligence.helpers import Reader


@pytest.fixture
def analyst(lab):
    return Reader(lab, lab.analyst)


@pytest.fixture
def officer(lab):
    return Reader(lab, lab.officer)
