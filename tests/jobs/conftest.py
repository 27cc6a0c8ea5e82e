"""Both installations are shared by all tests of jobs, and each test leaves them whole and idle."""

import pytest

from tests.jobs.installation import Site
from tests.jobs.receiver import Receiver
from tests.jobs.servers import Postgres, Redis


@pytest.fixture(scope="package")
def receiver():
    with Receiver() as running:
        yield running


@pytest.fixture(scope="package")
def postgres():
    with Postgres() as running:
        yield running


@pytest.fixture(scope="package")
def _on_sqlite(tmp_path_factory, receiver):
    with Site(tmp_path_factory.mktemp("embedded"), receiver) as running:
        yield running


@pytest.fixture(scope="package")
def _on_celery(tmp_path_factory, receiver, postgres):
    folder = tmp_path_factory.mktemp("scaled")
    with Redis() as redis, Site(folder, receiver, postgres, redis) as running:
        yield running


@pytest.fixture
def embedded(_on_sqlite):
    yield _on_sqlite
    _on_sqlite.clear()


@pytest.fixture
def scaled(_on_celery):
    yield _on_celery
    _on_celery.clear()


@pytest.fixture(params=["embedded", "scaled"])
def site(request):
    return request.getfixturevalue(request.param)
