import pytest

from tests.contrib.processes import make_certificate


@pytest.fixture(scope="session")
def certified(tmp_path_factory):
    """A folder with a self-signed certificate for 127.0.0.1."""
    make_certificate(folder := tmp_path_factory.mktemp("tls"))
    return folder
