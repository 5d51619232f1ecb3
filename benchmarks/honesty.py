"""Whether reports hold: for new subjects and later rows, within their intervals, with no false alarm."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.model_selection import StratifiedGroupKFold

from benchmarks import mixed, splits
from benchmarks.harness import add_selection, argument_parser, geometric_mean, print_table, score
from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.base.threads import serial_blas
from wsvm.datasets import make_example
from wsvm.options import Effort, Options
from wsvm.tables import dataset_from_arrays
from wsvm.training.reporting.suspects import find_suspects

SPLITS, RUNS = 10, 30


def by_subject(frame: pd.DataFrame, seed: int) -> mixed.Frames:
    X, y = frame.drop(columns="label"), pd.factorize(frame["label"], sort=True)[0]
    own, held = next(StratifiedGroupKFold(4, shuffle=True, random_state=seed).split(X, y, X["group"]))
    return mixed.Frames(X.iloc[own], y[own], X.iloc[held], y[held])


def generated_subjects(signal: float, seed: int) -> mixed.Frames:
    """60 subjects train, with eight close rows and one label each. 1,000 others test."""
    rng, group = np.random.default_rng(seed), np.repeat(np.arange(1060), 8)
    traits = rng.normal(size=(1060, 8))
    y = (rng.random(1060) < expit(signal * (traits[:, 0] + traits[:, 1])))[group].astype(int)
    X = pd.DataFrame(traits[group] + 0.3 * rng.normal(size=(len(y), 8))).add_prefix("x").assign(group=group)
    return mixed.Frames(X[:480], y[:480], X[480:], y[480:])


def generated_drift(turn: float, seed: int) -> mixed.Frames:
    """The boundary turns by so many radians over 3,000 training rows. The next 400 test."""
    rng, day = np.random.default_rng(seed), np.arange(3400)
    x, angle = rng.normal(size=(3400, 5)), turn * day / 3000
    y = (rng.random(3400) < expit(2.5 * (np.cos(angle) * x[:, 0] + np.sin(angle) * x[:, 1]))).astype(int)
    X = pd.DataFrame(x).add_prefix("x").assign(day=np.datetime64("2015-01-01") + day)
    return mixed.Frames(X[:3000], y[:3000], X[3000:], y[3000:])


def related(data: Path, effort: Effort) -> None:
    cases: dict[str, tuple[Callable[[int], mixed.Frames], dict[str, Any]]] = {
        path.name.split(".")[0]: (partial(by_subject, pd.read_csv(path)), {"group": "group"})
        for path in sorted((data / "grouped").glob("*.csv.gz"))
    }
    cases["subjects, weak signal"] = partial(generated_subjects, 1.0), {"group": "group"}
    cases["subjects, no signal"] = partial(generated_subjects, 0.0), {"group": "group"}
    cases["slow drift"] = partial(generated_drift, 1.0), {"time": "day"}
    cases["fast drift"] = partial(generated_drift, 3.0), {"time": "day"}

    def run(frames: mixed.Frames, columns: dict[str, Any]) -> list[float]:
        X, y, X_test, y_test = frames
        model = WSVMClassifier(effort=effort).fit(X, y, **columns)
        guess = np.tile(np.bincount(y) / len(y), (len(y_test), 1))
        tested = (score(each, y_test)["log_loss"] for each in (model.predict_proba(X_test), guess))
        return [model.report_["metrics"]["log_loss"], *tested]

    def rows() -> Iterator[list[str]]:
        for name, (draw, columns) in cases.items():
            reported, new, guess = np.mean([run(draw(seed), columns) for seed in range(SPLITS)], axis=0)
            yield [name, f"{reported:.3f}", f"{new:.3f}", f"{new / reported:.2f}", f"{new / guess:.2f}"]

    print_table(["table", "reported log loss", "on new rows", "over the reported", "over guessing"], rows())


def coverage(data: Path, effort: Effort) -> None:
    """The true figure is the trained model's, on 10,000 new rows."""

    def run(example: int, seed: int) -> list[bool]:
        X, y, _ = make_example(example, 10_400, seed)
        model = WSVMClassifier(effort=effort).fit(X[:400], y[:400])
        true, intervals = model.evaluate(X[400:], y[400:])["metrics"], model.report_["intervals"]
        return [intervals[name][0] <= true[name] <= intervals[name][1] for name in names]

    names = ("log_loss", "brier", "error")
    found = np.array([[run(example, seed) for seed in range(RUNS)] for example in (1, 2, 3, 4)]).mean(1)
    print_table(
        ["example", *names],
        (
            [name, *(f"{share:.0%}" for share in row)]
            for name, row in zip([1, 2, 3, 4, "all"], [*found, found.mean(0)], strict=True)
        ),
    )


def alarms(data: Path, effort: Effort) -> None:
    """None of these tables has a leak. The checks' time is a share of the whole fit's, on one thread."""
    tables = {name: mixed.split(frame, mixed.SMALL_ROWS)[:2] for name, frame in mixed.load(data).items()}
    tables |= {name: splits.small_split(data, name, 0)[:2] for name in splits.table_names(data)}
    rows, shares = [], []
    for name, (X, y) in tables.items():
        prepared = training.prepare(dataset_from_arrays(X, y), Options())
        with serial_blas():
            (suspects, found), seconds = mixed.on_cpu(find_suspects, prepared)
        shares.append(seconds / mixed.on_cpu(WSVMClassifier(effort=effort, n_jobs=1).fit, X, y)[1])
        named = [f"{each['column']} ({each['option']})" for each in suspects]
        if found:
            rows.append([name, ", ".join(named + ["clusters"] * (len(found) - len(named)))])
    print_table(["table", "warned of"], rows)
    print(f"The checks take {geometric_mean(shares):.1%} of the fit's time, and at most {max(shares):.1%}.")


def main() -> None:
    parser, parts = argument_parser(__doc__), {part.__name__: part for part in (related, coverage, alarms)}
    add_selection(parser, list(parts))
    parser.add_argument("--effort", choices=get_args(Effort), default="balanced")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    for name in arguments.only:
        parts[name](arguments.data, arguments.effort)


if __name__ == "__main__":
    main()
