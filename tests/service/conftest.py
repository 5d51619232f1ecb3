import pytest

from tests.service.harness import Service
from wsvm_service.settings import Settings
from wsvm_service.store import Store
from wsvm_service.store.database import Database


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'wsvm.db'}"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def store(database_url):
    store = Store(Settings(database_url=database_url))
    store.migrate()
    yield store
    store.close()


@pytest.fixture
def database(database_url):
    database = Database(database_url)
    yield database
    database.close()


@pytest.fixture
def service(tmp_path, database_url):
    env = {"WSVM_WORKER_TIMEOUT_SECONDS": "2", "WSVM_LOG_LEVEL": "debug"}
    with Service(tmp_path, database_url=database_url, env=env) as service:
        yield service
