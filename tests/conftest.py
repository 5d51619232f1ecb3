import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import wsvm
from tests.service.postgres import running_postgres

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Or each full collection of garbage would go through all that the test files import."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public data sets, which the project does not ship."""
    if "WSVM_DATA_DIR" not in os.environ:
        pytest.skip("needs the public data sets: set WSVM_DATA_DIR")
    return Path(os.environ["WSVM_DATA_DIR"])


@pytest.fixture(scope="session")
def postgres():
    """A shared server; call `new_database()` for a URL. Skips the test where Postgres is not installed."""
    with running_postgres() as server:
        yield server


@pytest.fixture(scope="session")
def churn():
    """A model of the tutorial's customers, of whom few leave. Tests must not change it."""
    X, y, _ = wsvm.datasets.make_churn()
    return wsvm.WSVMClassifier().fit(X, y)
