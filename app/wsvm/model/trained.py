"""A trained model: immutable, and the same in a notebook, a file and the service."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from wsvm.base.arrays import Floats
from wsvm.base.threads import map_on_threads, thread_count
from wsvm.errors import InputError
from wsvm.model.conformal import check_coverage
from wsvm.model.predictor import Prediction, Predictor
from wsvm.model.report_schema import Metrics, Report
from wsvm.options import Options, Rule, Scheme
from wsvm.tables import Encoding, Label, Table

# Rows are answered in blocks, so that working memory does not grow with the batch.
_BLOCK_ROWS, _BLOCK_CELLS = 256, 500_000


@dataclass(frozen=True, eq=False)
class Model:
    classes: tuple[Label, ...]
    options: Options
    encoding: Encoding
    n_rows: int
    report: Report
    predictor: Predictor

    @property
    def scheme(self) -> Scheme:
        return self.predictor.scheme

    @property
    def baseline_class(self) -> Label | None:
        return self.report["baseline_class"]

    @property
    def features(self) -> list[str]:
        return self.encoding.features

    @property
    def warnings(self) -> list[str]:
        return self.report["warnings"]

    @property
    def metrics(self) -> Metrics:
        return self.report["metrics"]

    @property
    def class_shares(self) -> Floats:
        return self.predictor.over_all_classes(self.predictor.coupling.shares[None]).ravel()

    @property
    def nbytes(self) -> int:
        """Roughly the memory that the model holds once it has predicted."""
        return self.predictor.nbytes

    def predict(
        self,
        table: Table,
        *,
        rule: str = "argmax",
        pairwise: bool = False,
        coverage: float | None = None,
        n_jobs: int | None = 1,
    ) -> Prediction:
        chosen_rule = _read_rule(rule)
        if coverage is not None:
            check_coverage(coverage)
        values, warnings = self.encoding.read(table)
        answer = partial(
            self.predictor.answer,
            expansion=self.encoding.expansion,
            rule=chosen_rule,
            pairwise=pairwise,
            coverage=coverage,
        )
        widest = max(len(self.classes) ** 2, len(self.encoding.sources))
        answers = _in_blocks(
            answer, values, max(1, min(_BLOCK_ROWS, _BLOCK_CELLS // widest)), thread_count(n_jobs)
        )
        if far := np.count_nonzero(answers.unfamiliar):
            notice = (
                f"{far:,} of {len(values):,} rows lie far from all training data; do not trust their answers."
            )
            warnings = [*warnings, notice]
        return replace(answers, warnings=warnings)


def _in_blocks(answer: Callable[[Floats], Prediction], X: Floats, block: int, threads: int) -> Prediction:
    if len(X) <= block:
        return answer(X)
    sample = answer(X[:1])
    wholes: dict[str, Any] = {
        name: np.empty((len(X), *part.shape[1:]), part.dtype)
        for name, part in vars(sample).items()
        if isinstance(part, np.ndarray)
    }

    def fill(first: int) -> None:
        part = answer(X[first : first + block])
        for name, whole in wholes.items():
            whole[first : first + block] = getattr(part, name)

    for _ in map_on_threads(fill, range(0, len(X), block), threads):
        pass
    return replace(sample, **wholes)


def _read_rule(rule: object) -> Rule:
    if isinstance(rule, str) and rule.lower() in ("argmax", "vote"):
        return cast(Rule, rule.lower())
    raise InputError(f"rule must be argmax or vote, not {rule!r}")
