"""What monotone constraints cost beside LightGBM's, and how many flipped labels are found doubtful.

python -m benchmarks.defending --data DIR
"""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import datasets

from benchmarks import boosting, mixed
from benchmarks.harness import add_selection, argument_parser, print_table
from wsvm import WSVMClassifier, WSVMWarning, training

# Each table's label of interest, and the columns with which its probability may only rise, or only fall.
CONSTRAINTS = {
    "credit_data": ("bad", ["Expenses", "Debt", "Amount"], ["Seniority", "Income", "Assets"]),
    "credit_card_default": (
        "1",
        [f"PAY_{month}" for month in range(1, 7)],
        ["LIMIT_BAL", *(f"PAY_AMT{month}" for month in range(1, 7))],
    ),
    "adult": (">50K", ["education_num", "capital_gain", "hours_per_week"], []),
}
EASY_TABLES, FLIPPED_SHARE, MOST_EASY_ROWS = ("kr_vs_kp", "sick", "nursery", "car"), 0.02, 2_000


def monotone(data: Path, n_splits: int) -> None:
    tables, rows = mixed.load(data), []
    for name, (label, rising, falling) in CONSTRAINTS.items():
        frame = tables[name].assign(label=lambda own, label=label: own["label"].astype(str) == label)
        signs = dict.fromkeys(rising, 1) | dict.fromkeys(falling, -1)
        for most in sorted({min(size, len(frame) * 2 // 3) for size in (mixed.SMALL_ROWS, len(frame))}):
            found = np.mean(
                [_losses(mixed.split(frame, most, seed), signs) for seed in range(n_splits)], axis=0
            )
            rows.append((name, f"{most:,}", *(f"{each:.4f}" for each in found[:-1]), f"{found[-1]:.1f}"))
    titles = ("wsvm", "LightGBM", "with its advanced method", "wsvm, free", "fit time ÷ the free one's")
    print_table(("table", "rows", *titles), rows)


def _losses(frames: mixed.Frames, signs: dict[str, int]) -> list[float]:
    X, y, X_test, y_test = frames
    (bound, seconds), (free, free_seconds) = (
        mixed.on_cpu(partial(WSVMClassifier(n_jobs=1, positive=1).fit, monotone=own), X, y)
        for own in (signs, None)
    )
    constraints = [signs.get(name, 0) for name in X]
    peers = [
        boosting.lightgbm(X, y, 1, monotone_constraints=constraints, monotone_constraints_method=method)
        for method in ("basic", "advanced")
    ]
    losses = [
        mixed.log_loss(each(X_test), y_test) for each in (bound.predict_proba, *peers, free.predict_proba)
    ]
    return [*losses, seconds / free_seconds]


def flipped(data: Path) -> None:
    frames = {name: frame for name, frame in mixed.load(data).items() if name in EASY_TABLES}
    for name in ("breast_cancer", "digits"):
        frames[name] = getattr(datasets, f"load_{name}")(as_frame=True).frame.rename(
            columns={"target": "label"}
        )
    rows = []
    for name, frame in frames.items():
        frame, rng = frame.sample(frac=1, random_state=0)[:MOST_EASY_ROWS], np.random.default_rng(0)
        y, classes = pd.factorize(frame["label"])
        wrong = rng.choice(len(y), round(FLIPPED_SHARE * len(y)), replace=False)
        y[wrong] = (y[wrong] + rng.integers(1, len(classes), len(wrong))) % len(classes)
        listed = WSVMClassifier().fit(frame.drop(columns="label"), y).report_["doubtful_labels"]
        share = np.isin(wrong + 1, [each["row"] for each in listed]).mean()
        rows.append((name, f"{len(y):,}", len(wrong), len(listed), f"{share:.0%}"))
    print_table(("table", "rows", "flipped", "listed as doubtful", "of the flipped, listed"), rows)


def main() -> None:
    parser = argument_parser(__doc__)
    add_selection(parser, ("monotone", "flipped"))
    parser.add_argument("--splits", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    training.warm_up()
    if "monotone" in options.only:
        monotone(options.data, options.splits)
    if "flipped" in options.only:
        flipped(options.data)


if __name__ == "__main__":
    main()
