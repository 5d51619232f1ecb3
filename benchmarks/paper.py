"""The paper's Tables 1 to 3 under both recipes, beside the published figures and the paper's five rivals."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import published, rivals, splits
from benchmarks.harness import Scores, add_selection, argument_parser, kept, print_table, with_standard_error
from wsvm import WSVMClassifier, WSVMWarning
from wsvm.base.arrays import Floats
from wsvm.datasets import make_example
from wsvm.report.metrics import distances_from_truth

SCHEMES = {
    "B1": {"scheme": "baseline", "baseline": "b1"},
    "B2": {"scheme": "baseline", "baseline": "b2"},
    "OVA": {"scheme": "ova"},
    "P": {"scheme": "pairwise"},
}
RIVALS = {
    "logistic": rivals.logistic_regression,
    "LDA": rivals.lda,
    "tree": rivals.tree,
    "forest": rivals.random_forest,
    "XGBoost": rivals.xgboost,
}
RECIPES = ("paper", "refined")
MEASURES = {"l1": "L1", "l2": "L2", "egkl": "EGKL", "gkl": "GKL", "error": "TE1", "vote_error": "TE2"}


def draw(data: Path, name: str, seed: int) -> tuple[splits.Split, Floats | None]:
    """One repeat's rows, and the test rows' true probabilities where they are known."""
    if name.startswith("example"):
        X, y, truth = make_example(int(name[-1]), 11_000, seed)
        return splits.Split(X[:1000], y[:1000] - 1, X[1000:], y[1000:] - 1), truth[1000:]
    if name.startswith("pendigits"):
        X, y, X_test, y_test = splits.pendigits(data)
        digits = [1, 3, 6, 9] if name == "pendigits1369" else range(10)
        order = np.random.default_rng(seed).permutation(np.flatnonzero(np.isin(y, digits)))
        test = np.isin(y_test, digits)
        codes = partial(np.searchsorted, digits)
        return splits.Split(X[order], codes(y[order]), X_test[test], codes(y_test[test])), None
    cells = np.loadtxt(data / "paper" / f"{name}.data", str)
    sites = [
        site[:2] if name == "ecoli" or site[:2] in ("ME", "CY", "NU", "MI") else "" for site in cells[:, -1]
    ]
    y = np.unique(sites, return_inverse=True)[1]
    return splits.split_rows(cells[:, 1:-1].astype(float), y, 2 * len(y) // 3, seed), None


def run_wsvm(data: Path, name: str, seed: int, recipe: str, method: str) -> Scores:
    split, truth = draw(data, name, seed)
    model = WSVMClassifier(recipe=recipe, random_state=seed, **SCHEMES[method]).fit(split.X, split.y)
    return dict(model.evaluate(split.X_test, split.y_test, truth)["metrics"])


def run_rival(data: Path, name: str, seed: int, method: str) -> Scores:
    split, truth = draw(data, name, seed)
    p = RIVALS[method](split.X, split.y).predict_proba(split.X_test).astype(float)
    return {"error": (p.argmax(1) != split.y_test).mean()} | (
        {} if truth is None else distances_from_truth(p, truth)
    )


def repeats(name: str, recipe: str, method: str) -> int:
    if name != "pendigits":
        return 10
    # One repeat solves 115,200 weighted SVMs on 3,747 rows each, which takes six minutes on two cores.
    return 1 if (recipe, method) == ("paper", "OVA") else 3


def rows_of(data: Path, name: str, resume: bool) -> Iterator[list[str]]:
    measures = list(MEASURES)[0 if name in published.L1 else 4 :]
    for place, method in enumerate(published.METHODS):
        # BP1 and BP2 are B1 and B2 with their reconstructed pairwise table, which adds the vote.
        fitted = method.replace("BP", "B")
        for recipe in RECIPES if fitted in SCHEMES else [""]:
            runs = []
            for seed in range(repeats(name, recipe, fitted)):
                run = (
                    partial(run_wsvm, data, name, seed, recipe)
                    if recipe
                    else partial(run_rival, data, name, seed)
                )
                reuse = resume or not recipe or method != fitted
                runs.append(kept(f"paper/{name}-{seed}-{recipe}{fitted}", partial(run, fitted), reuse))
            if method in ("B1", "B2"):
                continue
            figures = [
                with_standard_error([run[one] for run in runs]) if one in runs[0] else "" for one in measures
            ]
            printed = [
                " / ".join(dict.fromkeys(str(table[name][at]) for at in (place - (method != fitted), place)))
                for table in (published.L1, published.TE1)
                if name in table
            ]
            label = method if method == fitted else f"{fitted} / {method}"
            yield [label, recipe, *figures, *(printed if recipe != "refined" else [""] * len(printed))]


def main() -> None:
    parser = argument_parser(__doc__)
    add_selection(parser, list(published.TE1))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", WSVMWarning)
    for name in arguments.only:
        simulated = name in published.L1
        header = [
            *list(MEASURES.values())[0 if simulated else 4 :],
            *["published L1"] * simulated,
            "published TE1",
        ]
        print_table([name, "recipe", *header], rows_of(arguments.data, name, arguments.resume))


if __name__ == "__main__":
    main()
