"""A million rows, 20 columns and 10 classes through `wsvm serve`, with the memory of all its processes."""

import argparse
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl
import psutil
from sklearn.datasets import make_classification
from sklearn.ensemble import HistGradientBoostingClassifier

from benchmarks.harness import print_table, score, timed
from tests.service.harness import Server, Service

TEST_ROWS = 10_000


def watch_memory(server: Server, readings: list[int], stop: threading.Event) -> None:
    while not stop.wait(0.2):
        with suppress(psutil.NoSuchProcess):
            readings.append(
                sum(
                    one.memory_info().rss for one in [psutil.Process(server.popen.pid), *server.descendants()]
                )
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    n = parser.parse_args().rows
    X, y = make_classification(
        n + TEST_ROWS, 20, n_informative=12, n_classes=10, class_sep=1.5, random_state=0
    )
    readings, stop = [0], threading.Event()
    with tempfile.TemporaryDirectory() as folder, Service(folder) as service:
        table = Path(folder) / "table.csv"
        pl.DataFrame(X[:n]).with_columns(label=y[:n]).write_csv(table, float_precision=4)
        server = service.serve()
        server.wait_for_log("worker ready")
        threading.Thread(target=watch_memory, args=(server, readings, stop), daemon=True).start()
        began = time.perf_counter()
        with table.open("rb") as file:
            model = server.client.post("/models", files={"file": file}).raise_for_status().json()
        while model["status"] in ("queued", "running"):
            model = server.client.get(f"/models/{model['id']}?wait=60").json()
        seconds = time.perf_counter() - began
        answer = server.client.post(
            "/predict", json={"model": model["id"], "X": X[n:].tolist()}
        ).raise_for_status()
        stop.set()

    peer, peer_seconds = timed(HistGradientBoostingClassifier(random_state=0).fit, X[:n], y[:n])
    runs = [
        (
            "wsvm, upload to ready",
            seconds,
            f"{max(readings) / 1e9:.1f}",
            np.array(answer.json()["probabilities"]),
        ),
        ("scikit-learn's gradient boosting, untuned, in memory", peer_seconds, "", peer.predict_proba(X[n:])),
    ]
    print_table(
        [f"{n:,} rows", "seconds", "peak GB", "log loss", "error"],
        (
            [name, f"{took:.0f}", peak, *(f"{one:.3f}" for one in score(p, y[n:]).values())]
            for name, took, peak, p in runs
        ),
    )


if __name__ == "__main__":
    main()
