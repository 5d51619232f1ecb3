"""wsvm.Client against a real server, also through a proxy that loses its answers."""

import io
import os
import socket
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import polars as pl
import pytest

import wsvm
from tests.api.calls import CENTRES, FLOWERS, MIXED, as_csv, import_model, predict
from tests.rounding import to_rounding


@pytest.fixture
def remote(server):
    with wsvm.Client(server.url) as client:
        yield client


@contextmanager
def losing_first_answers(server, meanwhile=lambda: None, *, has_revisions=True):
    """The address of a proxy that passes each change on, but hangs up before its first answer.

    Without revisions, it makes the server look like a release whose aliases take no conditions.
    """
    seen = set()

    class Proxy(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            assert has_revisions or "expected" not in f"{self.path}{body}"
            response = server.client.request(
                self.command, self.path, content=body, headers=dict(self.headers)
            )
            if self.command != "GET" and (self.command, self.path) not in seen:
                seen.add((self.command, self.path))
                meanwhile()
                return
            self.send_response_only(response.status_code)
            self.send_header("Content-Type", response.headers.get("Content-Type", ""))
            self.end_headers()
            self.wfile.write(
                response.content if has_revisions else response.content.replace(b'"revisions"', b'"other"')
            )

        do_GET = do_POST = do_PUT = do_DELETE = relay

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.05,)).start()
        try:
            yield f"127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()


def test_a_frame_trains_the_model_that_the_library_trains(remote, tmp_path, capsys):
    frame = pd.DataFrame(MIXED).drop(columns="species")
    frame["code"] = pd.Categorical([row % 4 for row in range(len(frame))])
    frame["seen"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["length"].abs().round(1), "D") * 90
    frame.loc[3, ["length", "island"]] = None
    y = pd.Series(FLOWERS["y"]).map({"iris": 1, "lily": 2, "rose": 5})
    model = remote.train(frame, y, name="framed", tags=["a"], progress=True)
    assert (model["status"], model["classes"], model["tags"]) == ("ready", [1, 2, 5], ["a"])
    assert "3/3" in capsys.readouterr().err
    expected = wsvm.WSVMClassifier().fit(frame, y).predict_proba(frame)
    assert remote.predict("framed", frame)["probabilities"] == to_rounding(expected)
    remote.export("framed", tmp_path / "framed.wsvm")
    np.testing.assert_allclose(wsvm.load(tmp_path / "framed.wsvm").predict_proba(frame), expected, atol=1e-9)
    assert remote.evaluate("framed", frame, y.to_numpy())["n_rows"] == len(frame)


def test_every_kind_of_table_gets_the_routes_own_answer(remote, client, mixed, flowers, tmp_path):
    (tmp_path / "rows.csv").write_bytes(as_csv(MIXED))
    expected = predict(client, "mixed", records=MIXED, coverage=0.9)
    odd = [row | {"length": np.float64(row["length"]), "tagged": np.bool_(row["tagged"])} for row in MIXED]
    for table in (MIXED, odd, pd.DataFrame(MIXED), pl.DataFrame(MIXED), tmp_path / "rows.csv"):
        assert remote.predict("mixed", table, coverage=0.9) == expected
    assert remote.predict("flowers", np.array(CENTRES)) == predict(client, "flowers", X=CENTRES)
    assert remote.preview(tmp_path / "rows.csv", ignore=["island"])["n_rows"] == len(MIXED)
    assert remote.report("mixed")["classes"] == remote.model(mixed["id"])["classes"]
    assert remote.health()["status"] in ("ok", "degraded")


def test_a_lost_answer_never_makes_a_change_twice(server, remote, tmp_path):
    (tmp_path / "rows.csv").write_bytes(as_csv(MIXED))
    with losing_first_answers(server) as address, wsvm.Client(address) as flaky:
        model = flaky.train(
            str(tmp_path / "rows.csv"), name="once", class_weight={"iris": 2}, lambdas=[0.1, 1]
        )
        assert (model["data"]["name"], model["options"]["lambdas"]) == ("rows.csv", [0.1, 1])
        flaky.export("once", tmp_path / "once.wsvm")
        flaky.import_model(tmp_path / "once.wsvm", name="once")
        assert [each["version"] for each in flaky.models(name="once")] == [2, 1]
        assert len(flaky.set_alias("once", "live", 1)["history"]) == 1
        flaky.delete_alias("once", "live")
        flaky.delete("once")
    assert [each["version"] for each in remote.models(name="once")] == [1]
    assert remote.aliases("once")["aliases"] == {}
    assert remote.update("once", description="Kept")["description"] == "Kept"


@pytest.mark.parametrize("has_revisions", [True, False])
def test_a_repeated_move_leaves_a_colleagues_move_alone(server, remote, model_file, has_revisions):
    name = f"contested-{has_revisions}"
    for _ in range(2):
        import_model(server.client, model_file, name=name)

    def roll_back():
        remote.set_alias(name, "live", 1)

    roll_back()
    with (
        losing_first_answers(server, roll_back, has_revisions=has_revisions) as address,
        wsvm.Client(address) as flaky,
    ):
        for move in (
            lambda: flaky.set_alias(name, "live", 2),
            lambda: flaky.delete_alias(name, "live"),
            lambda: flaky.set_alias(name, "live", 2, expected_version=0),
            lambda: flaky.delete_alias(name, "live", expected_revision=1),
        ):
            with pytest.raises(wsvm.ServiceError, match="now points to version 1") as conflict:
                move()
            assert conflict.value.status == 409
        assert flaky.set_alias(name, "next", 2, expected_version=0)["aliases"] == {"live": 1, "next": 2}
    assert [move["version"] for move in remote.aliases(name)["history"]] == [2, 1, None, 1, 2, 1]


def test_a_pipe_or_a_stream_is_sent_whole_also_when_it_is_sent_again(server, remote, mixed, tmp_path):
    content, pipe = as_csv(MIXED), tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=(content,), daemon=True).start()
    expected = remote.predict("mixed", MIXED)
    with losing_first_answers(server) as address, wsvm.Client(address) as flaky:
        assert flaky.predict("mixed", pipe) == expected
        reader, writer = os.pipe()
        os.write(writer, content)
        os.close(writer)
        with os.fdopen(reader, "rb") as stream:
            assert flaky.preview(stream)["n_rows"] == len(MIXED)
    assert remote.predict("mixed", io.StringIO(content.decode())) == expected


def test_failures_are_the_librarys_errors(remote, flowers, tmp_path):
    with pytest.raises(wsvm.InputError, match="did you mean scheme"):
        remote.train(MIXED, shceme="ova")
    with pytest.raises(wsvm.LimitError, match="grid"):
        remote.train(MIXED, lambdas=np.arange(1, 200), sigmas=np.arange(1, 200))
    with pytest.raises(wsvm.InputError, match="cannot read"):
        remote.predict("flowers", tmp_path / "none.csv")
    with pytest.raises(wsvm.InputError, match="names no model"):
        remote.delete("flowers/aliases/live")
    with pytest.raises(wsvm.ServiceError, match=r"no model 'a\?b#'") as unknown:
        remote.model("a?b#")
    assert (unknown.value.status, len(unknown.value.request_id)) == (404, 16)
    rng = np.random.default_rng(0)
    job = remote.train(rng.normal(size=(6000, 2)), np.arange(6000) % 40, name="stopped", wait=False)
    assert remote.cancel("stopped")["id"] == job["id"]
    with pytest.raises(wsvm.ServiceError, match="was cancelled"):
        remote.wait(job["id"])


def test_a_server_that_stays_away_is_given_up():
    with closing(socket.socket()) as unheard:
        unheard.bind(("127.0.0.1", 0))
        with (
            wsvm.Client(f"127.0.0.1:{unheard.getsockname()[1]}", retry_seconds=0.3) as client,
            pytest.raises(wsvm.ServiceError, match=r"no answer from 127\.0\.0\.1"),
        ):
            client.models()
