"""Log loss and error of the default model against tuned rivals, and how honest its own report is."""

import warnings
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import rivals, splits
from benchmarks.harness import (
    Scores,
    add_selection,
    argument_parser,
    geometric_mean,
    kept,
    print_table,
    score,
    with_standard_error,
)
from wsvm import WSVMClassifier, WSVMWarning
from wsvm.datasets import make_example

SEEDS = range(3)
RIVALS = {"svc": "SVC"}


def run_wsvm(split: splits.Split, **options: str) -> Scores:
    model = WSVMClassifier(**options).fit(split.X, split.y)
    reported = {f"reported_{name}": model.report_["metrics"][name] for name in ("log_loss", "error")}
    return (
        score(model.predict_proba(split.X_test), split.y_test)
        | reported
        | {"problems": len(model.report_["problems"])}
    )


def run_rival(split: splits.Split, rival: str) -> Scores:
    return score(getattr(rivals, rival)(split.X, split.y).predict_proba(split.X_test), split.y_test)


def pair(scores: Scores, prefix: str = "") -> str:
    return f"{scores[prefix + 'log_loss']:.3f} / {100 * scores[prefix + 'error']:.1f}"


def mean_scores(runs: list[Scores]) -> Scores:
    return {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}


def tables(data: Path, resume: bool) -> None:
    """Each cell is log loss / error in %, as a mean of three splits."""
    found: dict[str, dict[str, Scores]] = {}
    for name in splits.table_names(data):
        drawn = [(f"quality/{name}-{seed}", splits.small_split(data, name, seed)) for seed in SEEDS]
        runs = {"wsvm": [kept(f"{key}-wsvm", partial(run_wsvm, split), resume) for key, split in drawn]}
        for rival in RIVALS:
            runs[rival] = [kept(f"{key}-{rival}", partial(run_rival, split, rival)) for key, split in drawn]
        found[name] = {model: mean_scores(scores) for model, scores in runs.items()}

    rows = []
    for name, models in found.items():
        best = min(models.values(), key=lambda scores: scores["log_loss"])
        cells = [f"**{pair(scores)}**" if scores is best else pair(scores) for scores in models.values()]
        rows.append([name, *cells, pair(models["wsvm"], "reported_")])
    columns = [*((model, "") for model in ("wsvm", *RIVALS)), ("wsvm", "reported_")]
    ratios = [
        geometric_mean(
            models["wsvm"]["log_loss"] / models[model][f"{prefix}log_loss"] for models in found.values()
        )
        for model, prefix in columns
    ]
    errors = [
        np.mean([models[model][f"{prefix}error"] for models in found.values()]) for model, prefix in columns
    ]
    rows.append(["wsvm's log loss over this, geometric mean", *(f"{ratio:.2f}" for ratio in ratios)])
    rows.append(["mean error, %", *(f"{100 * error:.2f}" for error in errors)])
    print_table(["table", "wsvm", *RIVALS.values(), "wsvm's own report"], rows)


def examples(data: Path, resume: bool) -> None:
    """The default on 1,000 rows, ten seeds: L1 × 100, and the share of test rows that 90% sets cover."""

    def run(example: int, seed: int) -> Scores:
        X, y, truth = make_example(example, 11_000, seed)
        model = WSVMClassifier().fit(X[:1000], y[:1000])
        covered = model.predict_set(X[1000:], 0.9)[np.arange(10_000), y[1000:] - 1]
        return {
            "l1": np.abs(model.predict_proba(X[1000:]) - truth[1000:]).sum(1).mean(),
            "covered": covered.mean(),
        }

    rows = []
    for example in (1, 2, 3, 4):
        runs = [
            kept(f"quality/example{example}-{seed}", partial(run, example, seed), resume)
            for seed in range(10)
        ]
        l1, covered = ([one[name] for one in runs] for name in ("l1", "covered"))
        spread = f"{100 * min(covered):.1f} to {100 * max(covered):.1f}"
        rows.append([example, with_standard_error(l1), with_standard_error(covered), spread])
    print_table(["example", "L1", "covered by 90% sets, %", "least and most, %"], rows)


def schemes(data: Path, resume: bool) -> None:
    """Every scheme on all of Pendigits and on 2,600 rows of letter."""
    drawn = {
        "pendigits": splits.pendigits(data),
        "letter": splits.split_rows(*splits.load_table(data, "letter"), 2600, 0),
    }
    rows = []
    for name, split in drawn.items():
        for scheme in ("baseline", "adaptive", "pairwise", "ova"):
            scores = kept(f"quality/{name}-{scheme}", partial(run_wsvm, split, scheme=scheme), resume)
            rows.append([name, scheme, scores["problems"], pair(scores), pair(scores, "reported_")])
        rows.append(
            [name, "tuned SVC", "", pair(kept(f"quality/{name}-svc", partial(run_rival, split, "svc"))), ""]
        )
    print_table(["table", "scheme", "binary problems", "test", "own report"], rows)


def main() -> None:
    parser, parts = argument_parser(__doc__), {part.__name__: part for part in (tables, examples, schemes)}
    add_selection(parser, list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    for name in arguments.only:
        parts[name](arguments.data, arguments.resume)


if __name__ == "__main__":
    main()
