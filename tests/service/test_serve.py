import socket
import sys
from contextlib import closing

import psutil
import pytest

from tests.service.harness import PATIENCE, Service, is_running, wait_for
from tests.service.workloads import dataset, ended, submit, tiny_body, undisturbed
from wsvm.errors import InputError
from wsvm_service import listener
from wsvm_service.settings import Settings
from wsvm_service.store import Store


@pytest.mark.slow
def test_two_servers_start_at_once_on_an_empty_database(service):
    servers = [service.serve(worker=False, wait=False) for _ in range(2)]
    first, second = (server.wait_until_ready().client for server in servers)
    versions = [
        client.post("/models", json=tiny_body(name="both")).json()["version"] for client in (first, second)
    ]
    assert versions == [1, 2]
    assert first.get("/models/both:2").json()["status"] == "queued"
    assert [server.stop() for server in servers] == [0, 0]


@pytest.mark.slow
def test_serve_restarts_its_worker_and_stops_it_on_sigterm(tmp_path):
    with Service(tmp_path) as service:
        server = service.serve()
        psutil.Process(server.wait_for_log("worker ready")["pid"]).kill()
        assert server.client.post("/models?wait=120", json=tiny_body()).json()["status"] == "ready"
        children = server.descendants()
        assert server.stop() == 0
        wait_for(lambda: not any(map(is_running, children)), "the worker to stop")
        assert server.logged("worker stopped")
        assert len(server.logged()) == len(server.output.splitlines())


@pytest.mark.slow
def test_a_worker_that_spawns_its_processes_trains_and_one_that_cannot_start_any_hands_over(tmp_path):
    """As on macOS and Windows. The interpreter that it spawns is then removed, as by an upgrade."""
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    program = (
        "import multiprocessing, sys; from wsvm_service import cli; from wsvm_service.jobs import processes;"
        "processes._context = multiprocessing.get_context('spawn'); processes._MOST_STARTS = 2;"
        f"processes._context.set_executable({str(python)!r}); cli.main()"
    )
    with (
        Service(tmp_path, command=[sys.executable, "-c", program]) as service,
        closing(Store(Settings(database_url=service.database_url))) as store,
    ):
        worker = service.worker()
        assert store.model_bytes(ended(store, submit(store)).id) == undisturbed(dataset())
        python.unlink()
        job = submit(store)
        assert worker.popen.wait(PATIENCE) == 1
        assert (store.get(job.id).status, store.statistics().live_workers) == ("queued", 0)
        assert not worker.logged("job interrupted")


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "0", "192.0.2.1"])
def test_no_address_but_loopback_is_opened_without_keys(host, monkeypatch):
    opened = []
    monkeypatch.setattr(socket, "create_server", lambda address, **_: opened.append(address))
    with pytest.raises(InputError, match=r"WSVM_API_KEYS.*WSVM_ALLOW_ANONYMOUS"):
        listener.listen(host, 0, Settings())
    assert not opened
    for permission in ({"api_keys": "k"}, {"predict_keys": "k"}, {"allow_anonymous": True}):
        listener.listen(host, 0, Settings(**permission))
    assert len(opened) == 3


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_port_in_use_is_refused_by_name(host):
    with listener.listen(host, 0, Settings()) as first:
        port = first.getsockname()[1]
        assert listener.url_of(first) == f"http://127.0.0.1:{port}"
        with pytest.raises(InputError, match=f"port {port}: Address already in use"):
            listener.listen(host, port, Settings())


@pytest.mark.slow
def test_a_database_that_cannot_be_opened_gives_one_line(tmp_path):
    with Service(tmp_path, database_url=f"sqlite:///{tmp_path}/missing/wsvm.db") as service:
        process = service.start(["migrate"])
        assert process.popen.wait(PATIENCE) != 0
        [line] = process.output.splitlines()
        assert "WSVM_DATABASE_URL: unable to open database file" in line
