"""A trained model: immutable, and the same in a notebook, a file and the service."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.base.threads import map_on_threads, thread_count
from wsvm.errors import InputError
from wsvm.model.conformal import check_coverage
from wsvm.model.decisions import Decider, checked_threshold, cost_matrix
from wsvm.model.drift.summary import Asked, Summary
from wsvm.model.encoders.embedding import embedded
from wsvm.model.encoders.loading import check_allowed, load_network
from wsvm.model.fingerprints import Fingerprints
from wsvm.model.held_out_rows import FEWEST_CLASSES, MOST_CLASSES, GivenRows, HeldOutRows, SegmentedRows
from wsvm.model.prediction import Prediction
from wsvm.model.predictor import Predictor
from wsvm.model.report_schema import Metrics, Report
from wsvm.model.route import Route
from wsvm.model.routing import Router
from wsvm.options import DEFAULT_RULE, Decision, Limits, Options, Rule, Scheme, is_stated
from wsvm.tables import Encoding, Label, Table, item_codes, order_of, with_items

# Roughly what the NumPy route takes to find the terms of a text.
_SECONDS_A_CHARACTER = 3e-6
# From this share of the rows, the rarer of two classes could be the commoner one in the next table.
NEARLY_HALF = 0.4


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """All that a model file holds. It reads `Table`s; `wsvm.Model` is its face for Python's own tables."""

    classes: tuple[Label, ...]
    options: Options
    encoding: Encoding
    n_rows: int
    report: Report
    predictor: Predictor
    background: Floats | None = None
    """The values of a few typical rows, for reasons. Format 1 has none."""
    held_out: HeldOutRows | None = None
    summary: Summary | None = None
    fingerprints: Fingerprints | None = None
    segmented: SegmentedRows | None = None
    given_rows: GivenRows | None = None
    """Only straight from training."""

    @cached_property
    def positive(self) -> int | None:
        """The index of the class of interest, if there are two classes."""
        label = self.report["positive"]
        return None if label is None else self.classes.index(label)

    @cached_property
    def order(self) -> Ints | None:
        """The classes' indices from lowest to highest, if they have an order."""
        return order_of(self.classes, self.report.get("order"))

    def at_least(self, probabilities: Floats) -> Floats:
        """[rows, classes in their order]: the probability of each class or a later one."""
        if self.order is None:
            raise InputError("at_least needs classes that have an order; train with order")
        tails = probabilities[:, self.order[::-1]].cumsum(1)[:, ::-1]
        return np.ascontiguousarray(tails / tails[:, :1])

    @property
    def stored_decision(self) -> Decision | None:
        """Predictions follow it unless they bring their own."""
        return self.report.get("decision")

    @cached_property
    def doubt_about_positive(self) -> str | None:
        """The warning for a threshold, where nobody chose the positive class and chance might have."""
        if self.positive is None or self.options.positive is not None:
            return None
        if np.exp(self.predictor.coupling.log_shares.min()) < NEARLY_HALF:
            return None
        return (
            f"The threshold is on the probability of {self.classes[self.positive]!r}, only because that class"
            " was slightly rarer in training. A model of other rows may choose the other; set positive."
        )

    @property
    def was_weighted(self) -> bool:
        """Whether training was weighted. New class shares weigh the report too, but do not count."""
        if not self.report.get("adjusted_shares"):
            return self.report["weighted"]
        arrays = self.report["choices"]["arrays"] if "choices" in self.report else ()
        return "sample_weight" in arrays or self.encoding.left_out_as("weight") is not None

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
        """Those of the population that the probabilities are for."""
        if "class_shares" in self.report:
            return np.array(self.report["class_shares"])
        return self.predictor.over_all_classes(self.predictor.coupling.shares[None]).ravel()

    @property
    def is_class_weighted(self) -> bool:
        """Whether the probabilities favour the classes that `class_weight` does. Recalibrating ends that."""
        return self.options.class_weight is not None and "recalibration" not in self.report

    @property
    def nbytes(self) -> int:
        """Roughly the memory that the model holds once it has predicted."""
        return self.predictor.nbytes

    def read(
        self, table: Table, rows: Ints | None = None, n_jobs: int | None = 1
    ) -> tuple[Encoding, Floats, list[str]]:
        """The values of these rows, warnings, and an encoding that also knows their texts and pictures."""
        values, warnings = self.encoding.read(table)
        values = values if rows is None else values[rows]
        if not self.encoding.contents:
            return self.encoding, values, warnings
        encoding, values = with_items(self.encoding, table, values, rows)
        check_allowed(encoding, table.limits)
        return embedded(encoding, thread_count(n_jobs) if encoding.encoders else 1), values, warnings

    def route_for(self, encoding: Encoding, values: Floats, n_predictions: int) -> Route:
        """The route by which to make so many predictions from these rows, which `read` gave."""
        seconds = self.predictor.numpy_seconds(n_predictions)
        for place, items in encoding.expansion.texts.items():
            lengths = np.expm1(items.sizes[item_codes(values[:, place])])
            seconds += _SECONDS_A_CHARACTER * float(lengths.sum())
        return self._router.choose(seconds, partial(self.predictor.answer_blank_row, self.encoding))

    @cached_property
    def _router(self) -> Router:
        return Router()

    def check_encoders(self, limits: Limits) -> None:
        """Loads them, or raises an EncoderError that says why the model could not predict here."""
        check_allowed(self.encoding, limits)
        for record in self.encoding.encoders:
            load_network(record)

    def predict(
        self,
        table: Table,
        *,
        rule: str = DEFAULT_RULE,
        pairwise: bool = False,
        coverage: float | None = None,
        per_class: bool = False,
        threshold: float | None = None,
        costs: object = None,
        n_jobs: int | None = 1,
    ) -> Prediction:
        """Each row's probabilities and class. `pairwise` adds the pairwise table, and `coverage` the sets."""
        chosen_rule = _read_rule(rule)
        decide = self.decider(rule, threshold, costs)
        if coverage is not None:
            check_coverage(coverage)
        if per_class and coverage is None:
            raise InputError("per_class says how sets are made, and needs coverage, such as 0.9")
        if per_class and self.predictor.conformal.classes is None:
            raise needs_retraining("sets by class")
        encoding, values, warnings = self.read(table, n_jobs=n_jobs)
        route = self.route_for(encoding, values, len(values))

        def answer(block: Floats) -> Prediction:
            prediction = self.predictor.answer(block, encoding, route, chosen_rule, pairwise)
            if coverage is None:
                return prediction
            sets = self.predictor.conformal.sets(prediction.probabilities, coverage, per_class, self.order)
            return replace(prediction, sets=sets)

        block_rows = self.predictor.block_rows(encoding, tables=pairwise or chosen_rule == "vote")
        answers = _in_blocks(answer, values, block_rows, n_jobs)
        if chosen_rule != "vote":
            answers = replace(answers, predicted=decide(answers.probabilities))
        if threshold is not None and self.doubt_about_positive:
            warnings = [*warnings, self.doubt_about_positive]
        if far := np.count_nonzero(answers.unfamiliar):
            notice = (
                f"{far:,} of {len(values):,} rows lie far from all training data; do not trust their answers."
            )
            warnings = [*warnings, notice]
        texts = tuple(
            [str(items.sources[code] or "") for code in item_codes(values[:, place]).tolist()]
            for place, items in encoding.expansion.texts.items()
        )
        asked = Asked(encoding.expansion.with_sizes(values), answers.probabilities, answers.unfamiliar, texts)
        return replace(answers, warnings=warnings, asked=asked)

    def held_out_answers(self) -> dict[str, Any]:
        """The kept held-out rows as JSON, for trying costs on."""
        if self.background is None:
            raise needs_retraining("held-out rows")
        if self.held_out is None:
            raise InputError(
                f"held-out rows are kept for {FEWEST_CLASSES} to {MOST_CLASSES} classes; see the report's"
                " curves, or evaluate with costs"
            )
        return self.held_out.to_json() | {"classes": self.classes}

    def decider(self, rule: str = DEFAULT_RULE, threshold: object = None, costs: object = None) -> Decider:
        """The caller's own decision, or else the stored one. Votes are counted elsewhere."""
        if (_read_rule(rule) == "vote") + (threshold is not None) + (costs is not None) > 1:
            raise InputError("threshold, costs and rule=vote each choose the class; give only one of them")
        if threshold is not None:
            return Decider(self.positive, threshold=checked_threshold(threshold, len(self.classes)))
        if costs is not None:
            return Decider(self.positive, costs=cost_matrix(costs, self.classes))
        return Decider(self.positive) if is_stated(rule) else self._stored_decider

    def decision(self, rule: Rule, threshold: object, costs: object) -> Callable[[Floats], Ints] | None:
        """An earlier release's form of `decider`, which gives None where the rule alone decides."""
        decider = self.decider(rule, threshold, costs)
        return None if threshold is None and costs is None else decider.__call__

    @cached_property
    def _stored_decider(self) -> Decider:
        stored = self.stored_decision or {}
        return self.decider("argmax", stored.get("threshold"), stored.get("costs"))


def needs_retraining(wanted: str) -> InputError:
    return InputError(f"this model is from an earlier release, and has no {wanted}; retrain it to get them")


def _in_blocks(
    answer: Callable[[Floats], Prediction], X: Floats, block: int, n_jobs: int | None
) -> Prediction:
    """Answers the rows `block` at a time, so that working memory does not grow with their number."""
    firsts = range(0, len(X), block)
    threads = thread_count(n_jobs, len(firsts))
    if len(firsts) <= 1:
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

    for _ in map_on_threads(fill, firsts, threads):
        pass
    return replace(sample, **wholes)


def _read_rule(rule: object) -> Rule:
    if isinstance(rule, str) and rule.lower() in ("argmax", "vote"):
        return cast(Rule, rule.lower())
    raise InputError(f"rule must be argmax or vote, not {rule!r}")
