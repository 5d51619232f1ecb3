"""Each effort against LightGBM in the same run.

Times are CPU seconds on one thread.
"""

import warnings
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from benchmarks import boosting, mixed
from benchmarks.harness import Scores, add_selection, argument_parser, geometric_mean, kept, print_table
from benchmarks.splits import load_table
from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.model import model_to_bytes
from wsvm.options import Effort

EFFORTS = get_args(Effort)
MANY_CLASSES = ("drybean", "letter", "optdigits", "pendigits_train", "winequality_white", "yeast")
# Their labels follow exact rules, so one ratio of theirs would decide a mean.
EXACT_RULES = ("car", "nursery")


def small(data: Path) -> dict[str, mixed.Frames]:
    tables = mixed.load(data).items()
    return {name: mixed.split(frame, mixed.SMALL_ROWS) for name, frame in tables if name not in EXACT_RULES}


def large(data: Path) -> dict[str, mixed.Frames]:
    tables = [(name, frame) for name, frame in mixed.load(data).items() if len(frame) > mixed.LARGE_ROWS]
    return {name: mixed.split(frame, len(frame)) for name, frame in tables if name not in EXACT_RULES}


def many_classes(data: Path) -> dict[str, mixed.Frames]:
    tables = {name: load_table(data, name) for name in MANY_CLASSES}
    frames = {name: pd.DataFrame(X).add_prefix("x").assign(label=y) for name, (X, y) in tables.items()}
    return {name: mixed.split(frame, len(frame)) for name, frame in frames.items()}


def run(way: str, frames: mixed.Frames) -> Scores:
    X, y, X_test, y_test = frames
    if way == "LightGBM":
        predict, seconds = mixed.on_cpu(boosting.lightgbm, X, y, 1)
        return {"loss": mixed.log_loss(predict(X_test), y_test), "seconds": seconds}
    model, seconds = mixed.on_cpu(WSVMClassifier(n_jobs=1, effort=way).fit, X, y)
    probabilities, predicting = mixed.on_cpu(model.predict_proba, X_test)
    return {
        "loss": mixed.log_loss(probabilities, y_test),
        "seconds": seconds,
        "rate": len(y_test) / predicting,
        "MB": len(model_to_bytes(model.model_)) / 1e6,
    }


def compare(part: str, tables: dict[str, mixed.Frames], resume: bool) -> None:
    ways = ["LightGBM", *EFFORTS]
    found = {
        name: {way: kept(f"effort/{part}-{name}-{way}", partial(run, way, frames), resume) for way in ways}
        for name, frames in tables.items()
    }
    print_table(
        [f"{part}: log loss / seconds", *ways],
        (
            [name, *(f"{each['loss']:.4f} / {each['seconds']:.1f}" for each in by_way.values())]
            for name, by_way in found.items()
        ),
    )

    def summary(way: str) -> list[str]:
        ours = [by_way[way] for by_way in found.values()]

        def over(peer: str, key: str) -> list[float]:
            return [by_way[way][key] / by_way[peer][key] for by_way in found.values()]

        figures = [
            geometric_mean(over("LightGBM", "loss")),
            geometric_mean(over("balanced", "loss")),
            max(over("balanced", "loss")),
        ]
        times = [geometric_mean(over("LightGBM", "seconds")), geometric_mean(over("balanced", "rate"))]
        largest = np.max([one["MB"] for one in ours])
        return [way, *(f"{one:.3f}" for one in figures), *(f"{one:.1f}" for one in [*times, largest])]

    header = ["loss ÷ LightGBM's", "÷ balanced's", "at worst", "time ÷ LightGBM's"]
    print_table([part, *header, "rows a second ÷ balanced's", "most MB"], map(summary, EFFORTS))


def main() -> None:
    parser, parts = argument_parser(__doc__), {part.__name__: part for part in (small, large, many_classes)}
    add_selection(parser, list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    # So that no table's time holds an import.
    WSVMClassifier(effort="best").fit([[0], [1]] * 20, [0, 1] * 20)
    for name in arguments.only:
        compare(name, parts[name](arguments.data), arguments.resume)


if __name__ == "__main__":
    main()
