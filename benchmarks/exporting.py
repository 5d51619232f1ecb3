"""ONNX files against their models: agreement, size, and speed in ONNX Runtime, on one thread.

python -m benchmarks.exporting --data DIR
"""

import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import onnx
import pandas as pd

from benchmarks import mixed
from benchmarks.harness import argument_parser, print_table
from tests.export.running import started, typed
from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.export import to_onnx
from wsvm.model import model_to_bytes
from wsvm.tables import as_table

MOST_TEST_ROWS = 2_000


def tables(data: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    yield from mixed.load(data).items()
    for path in sorted((data / "tables").glob("*.csv")):
        frame = pd.read_csv(path)
        yield path.stem, frame.rename(columns={frame.columns[-1]: "label"})


def least_seconds(work: Callable[[], object], repeats: int) -> float:
    found = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        found.append(time.process_time() - start)
    return min(found)


def as_numbers(model: WSVMClassifier, X: pd.DataFrame) -> pd.DataFrame:
    """What a caller must do for numbers and truths that are written as text, such as the band 2-10."""
    encoding = model.model_.encoding
    values = encoding.read(as_table(X))[0]
    written = {
        name: values[:, place]
        for place, name in enumerate(encoding.feature_names)
        if encoding.kind_of(place) in ("number", "boolean") and not pd.api.types.is_numeric_dtype(X[name])
    }
    return X.assign(**written)


def measure(model: WSVMClassifier, X: pd.DataFrame) -> tuple[float, ...]:
    start = time.process_time()
    content = to_onnx(model.model_).content
    seconds = time.process_time() - start
    onnx.checker.check_model(content)
    session = started(content)
    inputs, expected = typed(session, as_numbers(model, X)), model.predict_proba(X)
    found, predictions = session.run(None, inputs)
    is_clear = np.ptp(np.sort(expected)[:, -2:], axis=1) > 2e-4
    n_changed = (predictions != model.predict(X))[is_clear].sum()

    # Each side gets its quickest form of the rows.
    rows = X.to_numpy() if set(model.model_.encoding.kinds) == {"n"} else X
    row = rows[:1] if rows is not X else X[:1].astype(object).where(X[:1].notna(), None).to_dict("records")
    one = {name: own[:1] for name, own in inputs.items()}
    rates = [
        least_seconds(lambda ours=ours: model.predict_proba(ours), n)
        / least_seconds(lambda theirs=theirs: session.run(None, theirs), n)
        for ours, theirs, n in ((row, one, 20), (rows, inputs, 2))
    ]
    return (
        np.abs(found - expected).max(),
        n_changed,
        len(content) / len(model_to_bytes(model.model_)),
        seconds,
        *rates,
    )


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--efforts", nargs="+", default=("fast", "balanced", "best"))
    parser.add_argument("--tables", nargs="+")
    parser.add_argument("--rows", type=int, default=mixed.SMALL_ROWS, help="to train on, at most")
    options = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    summary = []
    for effort in options.efforts:
        found = []
        for name, frame in tables(options.data):
            if not options.tables or name in options.tables:
                X, y, X_test, _ = mixed.split(frame, min(options.rows, len(frame) * 2 // 3), 0)
                model = WSVMClassifier(effort=effort, n_jobs=1).fit(X, y)
                found.append(measure(model, X_test[:MOST_TEST_ROWS]))
                print(effort, name, *(f"{each:.2g}" for each in found[-1]), flush=True)
        gap, changed, size, seconds, one, batch = np.array(found).T
        rates = (f"{np.median(each):.2f} ({each.min():.2f})" for each in (one, batch))
        worst = f"{gap.max():.0e}", f"{changed.sum():.0f}", f"{size.max():.1f}", f"{seconds.max():.1f}"
        summary.append((effort, *worst, *rates))
    titles = "largest gap", "changed predictions", "largest size ÷ the model file's", "longest export, s"
    print_table(("effort", *titles, "one row: rate ÷ wsvm's", "batches"), summary)


if __name__ == "__main__":
    main()
