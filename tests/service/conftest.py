import pytest

from tests.live import WAIT, Service, delete_unfinished
from tests.service.samples import SMALL


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """`sgfa serve` with two workers and the default settings. Tests share it, and kill nothing."""
    with Service(tmp_path_factory.mktemp("service"), workers=2) as running:
        yield running


@pytest.fixture
def http(service):
    """A client of the shared service. Jobs that a test leaves unfinished are deleted."""
    yield service.http
    delete_unfinished(service.http)


@pytest.fixture(scope="session")
def small_fit(service):
    """The finished job for the request `SMALL`."""
    job = service.http.post("/v1/fits", json=SMALL, headers=WAIT).json()
    assert job["status"] == "succeeded", job
    return job
