"""MLServer with a tuned SVC, on loopback. Its requirements clash with ours, so it has its own environment."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import venv
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import httpx
import joblib
import numpy as np
import sklearn
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

from tests.service.harness import Process, wait_for

ENVIRONMENT = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "wsvm", "mlserver")
# httptools is optional, and makes MLServer faster. Its workers do not start under a newer uvloop.
REQUIREMENTS = [
    "mlserver==1.7.1",
    "mlserver-sklearn==1.7.1",
    f"scikit-learn=={sklearn.__version__}",
    "httptools",
    "uvloop<0.22",
]
# Its inference workers, and whether it joins concurrent requests into batches.
CONFIGURATIONS = {
    "in one process": (0, False),
    "in one process, batching": (0, True),
    "two workers": (2, False),
    "one worker, batching": (1, True),
}


DEFAULT = "by default"


def write_model(folder: Path, table: Path) -> None:
    """The columns share one scale, so the SVC needs no scaler, which would slow its answers."""
    data = np.loadtxt(table, delimiter=",", skiprows=1)
    X, y = data[:, :-1], data[:, -1].astype(int)
    grid = {"C": 10.0 ** np.arange(-1, 4), "gamma": 3.0 ** np.arange(-2, 3) / (X.shape[1] * X.var())}
    best = GridSearchCV(SVC(), grid, cv=4, n_jobs=2, refit=False).fit(X, y).best_params_
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        model = SVC(**best, probability=True, random_state=0).fit(X, y)
    folder.mkdir()
    joblib.dump(model, folder / "model.joblib")


@contextmanager
def serving(folder: Path, configuration: str, connections: int) -> Iterator[str]:
    """The URL that answers with predict_proba. But for DEFAULT, logs, metrics and compression are off."""
    workers, batching = CONFIGURATIONS.get(configuration, (None, False))
    port, grpc_port, metrics_port = _free_ports(3)
    server = {"host": "127.0.0.1", "http_port": port, "grpc_port": grpc_port, "metrics_port": metrics_port}
    if configuration != DEFAULT:
        server |= {
            "parallel_workers": workers,
            "debug": False,
            "metrics_endpoint": None,
            "gzip_enabled": False,
        }
    model = {"name": "svc", "implementation": "mlserver_sklearn.SKLearnModel"}
    model |= {"parameters": {"uri": "model.joblib", "extra": {"predict_fn": "predict_proba"}}}
    model |= {"max_batch_size": connections, "max_batch_time": 0.002} if batching else {}
    folder = Path(shutil.copytree(folder, tempfile.mkdtemp(dir=folder.parent), dirs_exist_ok=True))
    (folder / "settings.json").write_text(json.dumps(server))
    (folder / "model-settings.json").write_text(json.dumps(model))
    url = f"http://127.0.0.1:{port}/v2/models/svc"
    with closing(Process([_installed(), "start", folder], folder, os.environ)) as process:
        wait_for(lambda: _is_ready(process, url), "MLServer")
        yield f"{url}/infer"


def _installed() -> Path:
    stamp, wanted = ENVIRONMENT / "requirements.txt", "\n".join(REQUIREMENTS)
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing MLServer into {ENVIRONMENT} ...", flush=True)
        venv.create(ENVIRONMENT, symlinks=True, with_pip=True)
        subprocess.run([ENVIRONMENT / "bin/pip", "install", "--quiet", *REQUIREMENTS], check=True)
        stamp.write_text(wanted)
    return ENVIRONMENT / "bin/mlserver"


def _free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


def _is_ready(process: Process, url: str) -> bool:
    if process.popen.poll() is not None:
        raise SystemExit(f"MLServer ended:\n{process.output}")
    with suppress(httpx.TransportError):
        return httpx.get(f"{url}/ready", trust_env=False).is_success
    return False
