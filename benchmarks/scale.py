"""How training grows with classes and rows. All data is simulated."""

import argparse
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import make_blobs

from benchmarks import splits
from benchmarks.harness import Scores, add_selection, kept, print_table, score, timed
from wsvm import WSVMClassifier, WSVMWarning
from wsvm.datasets import make_example
from wsvm.training import warm_up

CLASSES = dict.fromkeys(("auto", "baseline"), (8, 16, 32, 64, 128))
ROWS = (2_000, 6_000, 20_000, 60_000, 200_000)


def on_classes(scheme: str, k: int) -> Scores:
    """Overlapping Gaussian classes in ten columns, with 100 rows each to train and 40 to test."""
    split = splits.split_rows(*make_blobs(140 * k, 10, centers=k, cluster_std=4, random_state=0), 100 * k, 0)
    model, seconds = timed(WSVMClassifier(scheme=scheme).fit, split.X, split.y)
    probabilities, predicting = timed(model.predict_proba, split.X_test)
    return score(probabilities, split.y_test) | {"seconds": seconds, "a row": predicting / len(probabilities)}


def on_rows(n: int) -> Scores:
    warnings.simplefilter("ignore", WSVMWarning)
    warm_up()
    model, seconds = timed(WSVMClassifier().fit, *make_example(3, n, 0)[:2])
    l1 = model.evaluate(*make_example(3, 10_000, 1))["metrics"]["l1"]
    # VmHWM, unlike getrusage, starts afresh in a new program.
    peak = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM")
    )
    return {"seconds": seconds, "l1": l1, "megabytes": int(peak.split()[1]) / 1024}


def in_new_process(n: int) -> Scores:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(on_rows, n).result()


def growth(arguments: argparse.Namespace) -> None:
    warm_up()
    # So that no timed fit holds an import.
    on_classes("auto", 8)
    by_classes = {
        scheme: {
            k: kept(f"scale/{scheme}-{k}", partial(on_classes, scheme, k), arguments.resume) for k in counts
        }
        for scheme, counts in CLASSES.items()
    }
    counts = CLASSES["baseline"]
    print_table(
        ["seconds / log loss", *(f"{k} classes" for k in counts), "128 over 16"],
        (
            [
                scheme,
                *(f"{runs[k]['seconds']:.1f} / {runs[k]['log_loss']:.3f}" for k in counts),
                f"{runs[128]['seconds'] / runs[16]['seconds']:.1f}",
            ]
            for scheme, runs in by_classes.items()
        ),
    )
    print_table(
        ["microseconds to predict a row", *(f"{k} classes" for k in counts)],
        (
            [scheme, *(f"{1e6 * run['a row']:.0f}" for run in runs.values())]
            for scheme, runs in by_classes.items()
        ),
    )
    by_rows = {n: kept(f"scale/rows-{n}", partial(in_new_process, n), arguments.resume) for n in ROWS}
    print_table(
        ["rows of Example 3", "seconds", "peak MB", "L1 × 100"],
        (
            [f"{n:,}", f"{run['seconds']:.1f}", f"{run['megabytes']:.0f}", f"{100 * run['l1']:.2f}"]
            for n, run in by_rows.items()
        ),
    )
    if arguments.plot:
        draw({"classes, of 100 rows each": by_classes, "rows of Example 3": {"default": by_rows}}).savefig(
            arguments.plot
        )


def draw(panels: dict[str, dict[str, dict[int, Scores]]]) -> Figure:
    figure = Figure((9, 3.4), dpi=100, layout="constrained")
    for axes, (measure, lines) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for name, runs in lines.items():
            axes.loglog(list(runs), [run["seconds"] for run in runs.values()], "o-", label=name)
        ticks = sorted({size for runs in lines.values() for size in runs})
        axes.set_xticks(ticks, [f"{size:,}" for size in ticks])
        axes.set_xticks([], minor=True)
        axes.set(xlabel=measure, ylabel="seconds to fit")
        axes.legend(frameon=False)
    return figure


def batches(_: argparse.Namespace) -> None:
    """What prediction allocates, beside the probabilities that it returns."""
    model, rows = WSVMClassifier().fit(*make_example(3, 1000)[:2]), []
    model.predict_proba(np.zeros((1, 2)))
    for n in (10_000, 100_000, 1_000_000):
        X = make_example(3, n, 1)[0]
        tracemalloc.start()
        answer = model.predict_proba(X)
        rows.append(
            [f"{n:,}", f"{answer.nbytes / 1e6:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}"]
        )
        tracemalloc.stop()
    print_table(["rows predicted", "probabilities, MB", "peak allocated, MB"], rows)


def main() -> None:
    parser, parts = (
        argparse.ArgumentParser(description=__doc__),
        {one.__name__: one for one in (growth, batches)},
    )
    add_selection(parser, list(parts))
    parser.add_argument("--plot", type=Path, help="draw the growth into this image")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    for name in arguments.only:
        parts[name](arguments)


if __name__ == "__main__":
    main()
