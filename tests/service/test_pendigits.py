import numpy as np
import pytest

from tests.rounding import to_rounding
from tests.service.harness import Service, is_running, wait_for

pytestmark = pytest.mark.slow


def read_digits(path):
    table = np.loadtxt(path, delimiter=",", dtype=int)
    return table[:, :-1].tolist(), table[:, -1].tolist()


@pytest.mark.timeout(900)
def test_the_papers_method_learns_pendigits_and_survives_a_restart(tmp_path, data_dir):
    X, y = read_digits(data_dir / "paper" / "pendigits.tra")
    X_test, y_test = read_digits(data_dir / "paper" / "pendigits.tes")
    assert (len(y), len(y_test)) == (7494, 3498)
    question = {"model": "digits", "X": X_test}
    with Service(tmp_path) as service:
        server = service.serve()
        job = {"name": "digits", "X": X, "y": y, "recipe": "paper", "scheme": "pairwise"}
        assert server.client.post("/models", json=job).status_code == 202
        wait_for(lambda: server.client.get("/models/digits?wait=10").json()["finished_at"], "the job", 800)
        answer = server.client.post("/predict", json=question).raise_for_status().json()
        assert np.mean(np.array(answer["predictions"]) != y_test) <= 0.037

        children = server.descendants()
        server.kill()
        wait_for(lambda: not any(map(is_running, children)), "the worker to die with its server")
        again = service.serve(worker=False).client.post("/predict", json=question).json()
        assert again == to_rounding(answer)
