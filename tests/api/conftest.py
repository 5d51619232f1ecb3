import pytest
import schemathesis

from tests.api.calls import FLOWERS, MIXED, answer, train
from tests.service.harness import Service


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("api")) as service:
        yield service


@pytest.fixture(scope="session")
def server(service):
    """One server with a worker and the default settings, shared by most tests."""
    return service.serve().wait_until_warm()


@pytest.fixture(scope="session")
def client(server):
    return server.client


@pytest.fixture(scope="session")
def flowers(client):
    """A ready model of two numeric columns."""
    return train(client, name="flowers", **FLOWERS)


@pytest.fixture(scope="session")
def mixed(client):
    """A ready model of a number, a category and a boolean."""
    return train(client, name="mixed", records=MIXED, target="species")


@pytest.fixture(scope="session")
def model_file(client, flowers):
    return client.get("/models/flowers/export").content


@pytest.fixture(scope="session")
def schema(client):
    return schemathesis.openapi.from_dict(answer(client.get("/openapi.json")))
