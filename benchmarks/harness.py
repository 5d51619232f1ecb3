"""What the benchmarks share: arguments, scores, kept results and Markdown tables."""

import argparse
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

from wsvm.base.arrays import Floats, Ints

Result = TypeVar("Result")
Scores = dict[str, float]

RESULTS = Path(__file__).parent / ".results"


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data sets")
    return parser


def add_selection(parser: argparse.ArgumentParser, parts: Sequence[str]) -> None:
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="run these parts alone")
    parser.add_argument("--resume", action="store_true", help="reuse the results of an interrupted run")


def kept(key: str, compute: Callable[[], Scores], reuse: bool = True) -> Scores:
    """Keep scores on disk. A rival's can always be reused, as they do not change when wsvm does."""
    path = RESULTS / f"{key}.json"
    if not (reuse and path.exists()):
        scores = compute()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(scores))
    return json.loads(path.read_text())


def timed(work: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    start = perf_counter()
    return work(*arguments), perf_counter() - start


def score(probabilities: Floats, y: Ints) -> Scores:
    """A floor of 1e-6 keeps one zero from deciding a forest's log loss."""
    of_truth = probabilities[np.arange(len(y)), y].astype(float)
    return {
        "log_loss": float(-np.log(of_truth.clip(1e-6)).mean()),
        "error": float((probabilities.argmax(1) != y).mean()),
    }


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.log(list(values)).mean()))


def with_standard_error(values: Sequence[float]) -> str:
    """Mean (standard error), both × 100."""
    if not np.isfinite(values).all():
        return "inf"
    if len(values) == 1:
        return f"{100 * values[0]:.1f}"
    return f"{100 * np.mean(values):.1f} ({100 * np.std(values, ddof=1) / len(values) ** 0.5:.1f})"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
