import pytest

from chemometrics.formats import read_run


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads bytes from a file that, like stored evidence, has no extension."""
    path = tmp_path_factory.mktemp("evidence") / "5e884898da28"

    def read(data):
        path.write_bytes(data)
        return read_run(path)

    return read
