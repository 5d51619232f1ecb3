"""What a new process costs: loading a model and answering, training a small table, and compiling.

Each figure is of a whole process, and the median of several runs that take turns. With --against, the same
is measured for another checkout of wsvm.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.harness import print_table

ROOT = Path(__file__).parent.parent
TRAINING, ASKED = ROOT / "examples/customers.csv", ROOT / "examples/customers-today.csv"
WSVM = ["-m", "wsvm_service.cli"]
ONE_RECORD = """
import sys, wsvm
wsvm.Model.load("model.wsvm").predict_proba([{record!r}])
assert not {{"numba", "scipy", "sklearn", "cvxpy"}} & sys.modules.keys()
"""


class Cost(NamedTuple):
    cpu_seconds: float
    seconds: float
    megabytes: float


def run(arguments: Sequence[object], folder: Path, checkout: Path, cache: str | None) -> Cost:
    """Run Python in `folder`, with the compile cache of that name there, or with an empty one."""
    if cache is None:
        shutil.rmtree(folder / "empty", ignore_errors=True)
    env = os.environ | {
        "PYTHONPATH": str(checkout / "app"),
        "NUMBA_CACHE_DIR": str(folder / (cache or "empty")),
    }
    start, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(
        command, cwd=folder, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024)


def compare(works: dict[str, Callable[[], Cost]], repeats: int) -> None:
    """A table of the works' costs, with each one's CPU time over the first one's."""
    runs = [{name: work() for name, work in works.items()} for _ in range(repeats)]
    costs = {name: Cost(*map(median, zip(*(one[name] for one in runs), strict=True))) for name in works}
    peer = next(iter(costs.values()))
    print_table(
        ["process", "CPU, s", "over the first", "wall, s", "over the first", "peak MB"],
        (
            [
                name,
                f"{cost.cpu_seconds:.2f}",
                f"{cost.cpu_seconds / peer.cpu_seconds:.2f}",
                f"{cost.seconds:.2f}",
                f"{cost.seconds / peer.seconds:.2f}",
                f"{cost.megabytes:.0f}",
            ]
            for name, cost in costs.items()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another checkout of wsvm, such as the last release")
    parser.add_argument("--repeats", type=int, default=7)
    arguments = parser.parse_args()
    checkouts = {"other": arguments.against.resolve()} if arguments.against else {}
    checkouts["this"] = ROOT
    with tempfile.TemporaryDirectory() as scratch, ASKED.open() as file:
        folder, record = Path(scratch), next(csv.DictReader(file))

        def of_each(label: str, command: Sequence[object], cache: str = "") -> dict[str, Callable[[], Cost]]:
            return {
                f"{label}, {name} checkout": lambda name=name: run(
                    command, folder, checkouts[name], cache + name
                )
                for name in checkouts
            }

        compare(of_each("Compiling everything", ["-c", "import wsvm.training as t; t.warm_up()"], "all-"), 1)
        train = [*WSVM, "train", TRAINING, "--target", "churned", "-o", "model.wsvm"]
        compare(of_each("`wsvm train` with nothing compiled", train), 1)
        compare(of_each("`wsvm train`", train), arguments.repeats)
        cold = {
            "`import lightgbm`": ["-c", "import lightgbm"],
            "`wsvm --help`": [*WSVM, "--help"],
            "`wsvm.Model.load` and one record": ["-c", ONE_RECORD.format(record=record)],
            "`wsvm predict` on 800 rows": [*WSVM, "predict", "model.wsvm", ASKED],
        }
        works = {
            name: lambda command=command: run(command, folder, ROOT, None) for name, command in cold.items()
        }
        compare(works, arguments.repeats)


if __name__ == "__main__":
    main()
