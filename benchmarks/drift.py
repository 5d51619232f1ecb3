"""What drift flags in 1,000 new rows of real tables: with nothing changed, and with one column changed.

python -m benchmarks.drift --data DIR
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import argument_parser, print_table
from benchmarks.mixed import load
from wsvm import WSVMClassifier, WSVMWarning

ASKED_ROWS, CHANGED_COLUMNS = 1_000, 8


def changes(column: pd.Series, kind: str) -> Iterator[tuple[str, pd.Series]]:
    yield "emptied", pd.Series(np.nan, column.index)
    if kind == "number" and column.dtype.kind in "if":
        yield "up by half a deviation", column + column.std() / 2
        yield "down by half a deviation", column - column.std() / 2
    elif kind == "category":
        for every in (10, 20, 50):
            is_new = np.arange(len(column)) % every == 0
            yield f"a new category in {1 / every:.0%} of rows", column.astype(object).mask(is_new, "novel")


def trials(frame: pd.DataFrame, n_rows: int, seed: int) -> Iterator[tuple[str, bool]]:
    frame = frame.sample(frac=1, random_state=seed)
    X, y = frame.drop(columns="label"), frame["label"].astype(str)
    model = WSVMClassifier(n_jobs=1).fit(X[:n_rows], y[:n_rows])
    asked, found = X[-ASKED_ROWS:], model.drift(X[-ASKED_ROWS:])
    yield "predictions, nothing changed", found["predictions"]["drifted"]
    yield from (("nothing changed", each["drifted"]) for each in found["columns"])
    yield from (
        ("nothing changed, all other rows", each["drifted"]) for each in model.drift(X[n_rows:])["columns"]
    )
    used = [each for each in model.report_["columns"] if each["used"]]
    for at in np.random.default_rng(seed).permutation(len(used))[:CHANGED_COLUMNS]:
        name = used[at]["name"]
        for change, column in changes(asked[name], used[at]["kind"]):
            columns = model.drift(asked.assign(**{name: column}))["columns"]
            yield change, next(each["drifted"] for each in columns if each["column"] == name)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[100, 300, 2_000], help="to train on")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    flags: dict[str, dict[int, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for frame in load(options.data).values():
        for n_rows in options.rows:
            if len(frame) >= n_rows + ASKED_ROWS:
                for change, is_flagged in trials(frame, n_rows, options.seed):
                    flags[change][n_rows].append(is_flagged)
    print_table(
        ("flagged", *(f"trained on {n_rows:,} rows" for n_rows in options.rows)),
        [
            (change, *(f"{sum(own[n])} of {len(own[n])}" for n in options.rows))
            for change, own in sorted(flags.items())
        ],
    )


if __name__ == "__main__":
    main()
