"""One-row predictions over HTTP, by wrk on loopback: wsvm against MLServer serving a tuned SVC.

wsvm has its default settings; MLServer has its own, and then the fastest of several configurations.

python -m benchmarks.serving --data DIR
"""

import json
import shutil
import socket
import statistics
import subprocess
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import httpx
import numpy as np
import psutil

from benchmarks import mlserver_peer
from benchmarks.harness import argument_parser, print_table
from tests.api.calls import side_processes
from tests.service.harness import Service, wait_for

LARGE_BYTES = 50_000_000
COUNTING_SECONDS = 2
# Each caller of the flood asks for the reasons of so many rows, in turn, and hangs up if they take longer.
FLOOD_CALLERS, FLOOD_ROWS, FLOOD_PATIENCE_SECONDS = 16, (1, 20, 400), 0.25
SCRIPT = """
local requests, turn = {}, 0
function init(args)
  for body in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, {["Content-Type"] = "application/json"}, body)
  end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end
function done(summary, latency)
  local e = summary.errors
  print(summary.requests / summary.duration * 1e6, latency:percentile(50) / 1e3, latency:percentile(99) / 1e3,
        e.connect + e.read + e.write + e.status + e.timeout)
end
"""


class Load(NamedTuple):
    per_second: float
    median_ms: float
    p99_ms: float


def load(url: str, bodies: list[dict], seconds: int, connections: int) -> Load:
    """Sends the bodies in turn. A failed request would flatter the figures, so it stops the benchmark."""
    with tempfile.TemporaryDirectory() as folder:
        script, lines = Path(folder, "post.lua"), Path(folder, "bodies.jsonl")
        script.write_text(SCRIPT)
        lines.write_text("".join(f"{json.dumps(body)}\n" for body in bodies))
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "-s", script, url, "--", lines]
        output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    *figures, failures = map(float, output.splitlines()[-1].split())
    if failures or not figures[0]:
        raise SystemExit(f"requests to {url} failed:\n{output}")
    return Load(*figures)


def train(client: httpx.Client, table: Path, **query: object) -> dict:
    return client.post("/models", params=query, content=table.read_bytes()).raise_for_status().json()


def fastest_configuration(peer: Path, bodies: list[dict], seconds: int, connections: int) -> str:
    rates = {}
    for name in mlserver_peer.CONFIGURATIONS:
        with mlserver_peer.serving(peer, name, connections) as url:
            load(url, bodies, 1, connections)
            rates[name] = load(url, bodies, seconds, connections).per_second
        print(f"MLServer, {name}: {rates[name]:,.0f} requests a second", flush=True)
    return max(rates, key=rates.__getitem__)


def load_while_training(client: httpx.Client, table: Path, *arguments) -> Load:
    """Several jobs are queued, so that the worker is busy from the first request to the last."""
    jobs = [f"/models/{train(client, table, random_state=seed)['id']}" for seed in range(8)]
    wait_for(lambda: client.get(jobs[0]).json()["progress"]["done"], "the first job to be under way")
    figures = load(*arguments)
    if all(client.get(job).json()["finished_at"] for job in jobs):
        raise SystemExit("the jobs ended before the measurement did; use fewer --seconds")
    for job in jobs:
        client.delete(job)
    return figures


def load_while_parsing(client: httpx.Client, large: bytes, *arguments) -> Load:
    """One large request follows another, from before the first small one until after the last."""
    done = threading.Event()

    def keep_sending() -> None:
        while not done.is_set():
            client.post("/predict", content=large).raise_for_status()

    with ThreadPoolExecutor() as pool:
        sending = pool.submit(keep_sending)
        try:
            return load(*arguments)
        finally:
            done.set()
            sending.result()


def compare_while_parsing(server, bodies: list[dict], options) -> None:
    rows = [body["X"][0] for body in bodies]
    repeats = LARGE_BYTES // len(json.dumps(rows)) + 1
    # Asked of a tiny model, so that the large request's time goes to parsing.
    tiny = {"name": "tiny", "kernel": "linear", "X": rows[:20], "y": [0, 1] * 10}
    server.client.post("/models?wait=600", json=tiny).raise_for_status()
    large = json.dumps({"model": "tiny", "X": rows * repeats}).encode()
    server.client.post("/predict", content=large).raise_for_status()
    table = []
    for connections in (1, options.connections):
        run = (f"{server.url}/predict", bodies, options.seconds, connections)
        rounds = [
            (load(*run).p99_ms, load_while_parsing(server.client, large, *run).p99_ms)
            for _ in range(options.rounds)
        ]
        idle, busy = map(statistics.median, zip(*rounds, strict=True))
        table.append((connections, f"{idle:.2f}", f"{busy:.2f}", f"{busy / idle:.1f}"))
    print_table(
        ("connections", "p99 alone, ms", f"p99 beside {len(large) / 1e6:.0f} MB of JSON, ms", "ratio"), table
    )


def abandon(url: httpx.URL, body: bytes) -> str:
    """Send a request and hang up. A bare socket leaves the machine's cores to the server."""
    head = f"POST /predict HTTP/1.1\r\nHost: {url.host}\r\nContent-Length: {len(body)}\r\n\r\n"
    with socket.create_connection((url.host, url.port)) as connection:
        connection.sendall(head.encode() + body)
        time.sleep(FLOOD_PATIENCE_SECONDS)
        connection.setblocking(False)
        with suppress(BlockingIOError):
            return connection.recv(64).split()[1].decode()
    return "abandoned"


def load_while_flooded(url: httpx.URL, flood: list[bytes], outcomes: Counter, *arguments) -> Load:
    done = threading.Event()

    def keep_abandoning(caller: int) -> Counter:
        seen = Counter()
        time.sleep(caller * FLOOD_PATIENCE_SECONDS / FLOOD_CALLERS)
        while not done.is_set():
            seen[abandon(url, flood[(caller + seen.total()) % len(flood)])] += 1
        return seen

    with ThreadPoolExecutor(FLOOD_CALLERS) as pool:
        callers = [pool.submit(keep_abandoning, caller) for caller in range(FLOOD_CALLERS)]
        try:
            return load(*arguments)
        finally:
            done.set()
            for caller in callers:
                outcomes.update(caller.result())


def compare_while_flooded(server, bodies: list[dict], options) -> None:
    rows = [body["X"][0] for body in bodies]
    flood = [json.dumps({"model": "pendigits", "X": rows[:n], "reasons": 3}).encode() for n in FLOOD_ROWS]
    table, outcomes = [], Counter()
    for connections in (1, options.connections):
        run, rounds = (f"{server.url}/predict", bodies, options.seconds, connections), []
        for _ in range(options.rounds):
            alone = load(*run).p99_ms
            rounds.append((alone, load_while_flooded(server.client.base_url, flood, outcomes, *run).p99_ms))
            # Work that outlived its callers would slow the next run alone, and so flatter the ratio.
            wait_for(lambda: not any(each.cpu_percent(0.2) > 10 for each in side_processes(server)), "quiet")
        idle, busy = map(statistics.median, zip(*rounds, strict=True))
        table.append((connections, f"{idle:.2f}", f"{busy:.2f}", f"{busy / idle:.1f}"))
    print_table(
        ("connections", "p99 alone, ms", "p99 beside abandoned reasons, ms", "ratio, at most 3"), table
    )
    print("Requests for reasons:", ", ".join(f"{count:,} {how}" for how, count in outcomes.most_common()))


def compare_counting(server, rows: list[list[float]], options) -> None:
    """Short runs take turns with and without counting. The API's CPU time is steadier than its rate."""
    process, table = psutil.Process(server.popen.pid), []

    def cost(size: int, monitor: bool) -> tuple[float, float]:
        batches = [rows[first : first + size] for first in range(0, len(rows) - size, size)]
        bodies = [{"model": "pendigits", "X": batch, "monitor": monitor} for batch in batches]
        before = sum(process.cpu_times()[:2])
        rate = load(f"{server.url}/predict", bodies, COUNTING_SECONDS, options.connections).per_second
        # Reading the drift saves the last counts, so that their cost falls in this run.
        server.client.get("/models/pendigits/drift").raise_for_status()
        return rate, (sum(process.cpu_times()[:2]) - before) / (rate * COUNTING_SECONDS)

    for size in (1, 1_000):
        pairs = []
        for turn in range(max(1, options.rounds * options.seconds // COUNTING_SECONDS)):
            runs = {monitor: cost(size, monitor) for monitor in (turn % 2 == 0, turn % 2 == 1)}
            pairs.append((*runs[False], *np.divide(runs[True], runs[False])))
        rate, seconds, rate_ratio, cpu_ratio = np.median(pairs, axis=0)
        table.append(
            (f"{size:,}", f"{rate:,.0f}", f"{seconds * 1e6:,.0f}", f"{rate_ratio:.3f}", f"{cpu_ratio:.3f}")
        )
    titles = ("requests a second, not counted", "CPU µs each", "rate when counted, ratio", "CPU, ratio")
    print_table(("rows a request", *titles), table)


def print_medians(runs: dict[str, list[Load]]) -> None:
    medians = {name: Load(*map(statistics.median, zip(*loads, strict=True))) for name, loads in runs.items()}
    peer = next(iter(medians.values()))
    rows = [
        (name, f"{rate:,.0f}", f"{rate / peer.per_second:.2f}", f"{median:.2f}", f"{p99:.2f}")
        for name, (rate, median, p99) in medians.items()
    ]
    print_table(("server", "requests a second", "ratio", "median, ms", "p99, ms"), rows)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--seconds", type=int, default=10, help="for each run")
    parser.add_argument("--rounds", type=int, default=3, help="the servers take turns; medians are shown")
    parser.add_argument("--connections", type=int, default=8)
    parser.add_argument("--rows", type=int, help="train on only this many rows, for a quick trial")
    parser.add_argument("--only-parsing", action="store_true", help="leave out the comparison with MLServer")
    parser.add_argument(
        "--only-counting", action="store_true", help="measure only what counting for drift costs"
    )
    parser.add_argument(
        "--only-flood", action="store_true", help="measure only predictions beside abandoned reasons"
    )
    options = parser.parse_args()
    if not shutil.which("wrk"):
        parser.error("wrk is not installed")
    tables, run = options.data / "tables", (options.seconds, options.connections)
    rows = np.loadtxt(tables / "pendigits_test.csv", delimiter=",", skiprows=1)[:, :-1].tolist()
    ours = [{"model": "pendigits", "X": [row]} for row in rows]
    tensors = [
        {"inputs": [{"name": "X", "shape": [1, len(row)], "datatype": "FP64", "data": row}]} for row in rows
    ]

    with tempfile.TemporaryDirectory() as name, Service(name) as service:
        training, peer = Path(name, "train.csv"), Path(name, "peer")
        lines = (tables / "pendigits_train.csv").read_text().splitlines(keepends=True)
        training.write_text("".join(lines[: options.rows and options.rows + 1]))
        server = service.serve()
        model = train(server.client, training, name="pendigits", wait=3600)
        if model["status"] != "ready":
            raise SystemExit(f"training ended as {model['status']}: {model['error']}")
        server.wait_for_log("prediction code loaded")

        if not (options.only_parsing or options.only_counting):
            compare_while_flooded(server, ours, options)
        if options.only_flood:
            return
        if not options.only_parsing:
            compare_counting(server, rows, options)
        if options.only_counting:
            return
        compare_while_parsing(server, ours, options)
        if options.only_parsing:
            return

        mlserver_peer.write_model(peer, training)
        best = fastest_configuration(peer, tensors, max(1, options.seconds // 2), options.connections)
        pair = service.serve("--processes", "2", worker=False)
        pair.wait_for_log("prediction code loaded", count=2)
        with (
            mlserver_peer.serving(peer, mlserver_peer.DEFAULT, options.connections) as default_url,
            mlserver_peer.serving(peer, best, options.connections) as url,
        ):
            targets = {
                f"MLServer, {mlserver_peer.DEFAULT}": (default_url, tensors),
                f"MLServer, {best}": (url, tensors),
                "wsvm, /predict": (f"{server.url}/predict", ours),
                "wsvm, /v2": (f"{server.url}/v2/models/pendigits/infer", tensors),
                "wsvm, /predict, two processes": (f"{pair.url}/predict", ours),
                "wsvm, /v2, two processes": (f"{pair.url}/v2/models/pendigits/infer", tensors),
            }
            for target in targets.values():
                load(*target, 1, options.connections)
            rounds = [[load(*target, *run) for target in targets.values()] for _ in range(options.rounds)]
        runs = dict(zip(targets, map(list, zip(*rounds, strict=True)), strict=True))
        busy = load_while_training(server.client, tables / "letter.csv", *targets["wsvm, /predict"], *run)
        print_medians(runs | {"wsvm, /predict while a job trains": [busy]})


if __name__ == "__main__":
    main()
