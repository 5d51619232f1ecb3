"""Predictions as a list to act on: chosen and ranked rows, with their own columns and their reasons."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wsvm.base.arrays import Ints
from wsvm.errors import InputError
from wsvm.model.cost import prediction_seconds
from wsvm.model.decisions import likeliest_first
from wsvm.model.players import players_of
from wsvm.model.prediction import Prediction
from wsvm.model.reasons import check_explainable, leading_reasons, reasons_seconds
from wsvm.model.trained import TrainedModel
from wsvm.options import DEFAULT_RULE, Column, ColumnOptions, Label, Limits
from wsvm.tables import Picture, Table, carried_columns, find_class

# To decode a photograph and shrink it.
_SECONDS_A_THUMBNAIL = 0.01


class PredictOptions(NamedTuple):
    """What is asked of a model, besides probabilities. `rows` count from 1."""

    rule: str = DEFAULT_RULE
    pairwise: bool = False
    coverage: float | None = None
    per_class: bool = False
    threshold: float | None = None
    costs: Any = None
    reasons: int | None = None
    carry: Column | list[Column] | None = None
    rows: list[int] | None = None
    rank_by: Label | None = None
    top: int | None = None
    thumbnails: int | None = None
    least_sure: bool = False
    reasons_for: Label | None = None
    reason_groups: Any = None
    at_least: bool | None = None
    top_classes: int | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the answer is only arrays, each with an entry for every row in order."""
        asked = self.reasons, self.carry, self.rows, self.rank_by, self.top, self.thumbnails
        asked_more = self.reasons_for, self.reason_groups, self.top_classes
        return all(option is None for option in asked + asked_more) and not (self.least_sure or self.at_least)

    def n_listed(self, n_rows: int) -> int:
        """How many rows the answer has, for a table of so many."""
        n_chosen = n_rows if self.rows is None else min(n_rows, len(self.rows))
        return n_chosen if self.top is None else min(n_chosen, self.top)

    def seconds(self, model: TrainedModel, n_rows: int) -> float:
        """An estimate as in `model.cost`, apart from reading texts and pictures."""
        seconds = prediction_seconds(model, n_rows, tables=self.pairwise or self.rule == "vote")
        if self.reasons:
            n_distinct = n_rows if self.rows is None else len(set(self.rows))
            seconds += reasons_seconds(model, min(n_distinct, self.n_listed(n_rows)))
        return seconds + _SECONDS_A_THUMBNAIL * min(self.thumbnails or 0, self.n_listed(n_rows))

    def check_reasons(self, model: TrainedModel, n_rows: int, limits: Limits) -> None:
        if self.reasons:
            remedy = "send fewer rows, or rank them with rank_by and keep at most {:,} with top"
            check_explainable(model, self.n_listed(n_rows), limits, remedy)

    def predict(self, model: TrainedModel, table: Table, n_jobs: int | None = 1) -> Prediction:
        # Pictures have no order that their sender could know, so each answer says which it is for.
        named = [table.name(column) for column in sorted(table.picture_columns)]
        if self.is_plain and not named:
            return self._predict_all(model, table, n_jobs)
        rows = self._checked_rows(model, table)
        ranked = None if self.rank_by is None else find_class(self.rank_by, model.classes, "rank_by")
        raised = (
            None if self.reasons_for is None else find_class(self.reasons_for, model.classes, "reasons_for")
        )
        n_players = len(players_of(model.encoding, self.reason_groups, "reason_groups").in_use)
        carried = carried_columns(table, [*named, *ColumnOptions.parse({"keep": self.carry}).keep])
        answer = self._predict_all(model, table, n_jobs)
        uncut = answer if self.rows is None else _of_rows(answer, np.unique(rows))
        if ranked is not None:
            rows = rows[np.argsort(-answer.probabilities[rows, ranked], kind="stable")]
        if self.least_sure:
            margins = model.decider(self.rule, self.threshold, self.costs).margins(answer.probabilities[rows])
            rows = rows[np.argsort(margins, kind="stable")]
        rows = rows[: self.top]
        if self.least_sure or (self.rows, self.rank_by, self.top) != (None, None, None):
            answer = replace(_of_rows(answer, rows), uncut=uncut)
        if self.thumbnails:
            answer = replace(answer, thumbnails=_thumbnails(model, table, rows, answer, self.thumbnails))
        if self.reasons:
            code = model.positive if raised is None else raised
            explained = answer.predicted if code is None else np.full(len(rows), code)
            how = self.reason_groups, raised is not None
            reasons = leading_reasons(model, table, rows, explained, self.reasons, n_jobs, *how)
            answer = replace(
                answer, explained=explained, reasons=reasons, n_reasons=min(self.reasons, n_players)
            )
        if self.at_least:
            answer = replace(answer, at_least=model.at_least(answer.probabilities))
        if self.top_classes:
            answer = replace(answer, top_classes=likeliest_first(answer.probabilities, self.top_classes))
        return replace(answer, carried={name: read(rows) for name, read in carried.items()} or None)

    def _predict_all(self, model: TrainedModel, table: Table, n_jobs: int | None) -> Prediction:
        return model.predict(
            table,
            rule=self.rule,
            pairwise=self.pairwise,
            coverage=self.coverage,
            per_class=self.per_class,
            threshold=self.threshold,
            costs=self.costs,
            n_jobs=n_jobs,
        )

    def _checked_rows(self, model: TrainedModel, table: Table) -> Ints:
        n_rows = table.n_rows
        for name, count, least in (
            ("reasons", self.reasons, 0),
            ("top", self.top, 1),
            ("top_classes", self.top_classes, 1),
        ):
            if count is not None and count < least:
                raise InputError(f"{name} must be a count from {least} up, not {count}")
        for name in ("reasons_for", "reason_groups"):
            if getattr(self, name) is not None and not self.reasons:
                raise InputError(f"{name}: goes with reasons, which says how many to list")
        if self.least_sure and self.rank_by is not None:
            raise InputError("least_sure and rank_by each order the rows; give only one of them")
        if self.thumbnails and not model.encoding.picture_features:
            raise InputError("thumbnails: the model reads no pictures")
        if self.rows is not None and not (0 < len(self.rows) <= n_rows):
            raise InputError(f"rows must list from 1 to {n_rows:,} rows, as many as the table has")
        for row in self.rows or ():
            if not 1 <= row <= n_rows:
                raise InputError(f"rows: there is no row {row}; the table has {n_rows:,}, counted from 1")
        rows = np.arange(n_rows) if self.rows is None else np.array(self.rows) - 1
        self.check_reasons(model, n_rows, table.limits)
        return rows


def _of_rows(answer: Prediction, rows: Ints) -> Prediction:
    arrays = vars(answer).items()
    taken: dict[str, Any] = {name: array[rows] for name, array in arrays if isinstance(array, np.ndarray)}
    return replace(answer, rows=rows + 1, **taken)


def _thumbnails(
    model: TrainedModel, table: Table, rows: Ints, answer: Prediction, count: int
) -> list[str | None]:
    """Of the model's first column of pictures, for the least sure of these rows."""
    place, content = next(item for item in model.encoding.contents.items() if item[1].kind == "image")
    column = int(model.encoding.locate(table)[0][place])
    cells = table.cells([column])[0].take(rows).tolist()
    least_sure = set(np.argsort(answer.probabilities.max(1), kind="stable")[:count].tolist())
    # A picture that several rows name is decoded once.
    sources = {cells[at]: content.source(cells[at], table, column) for at in least_sure}
    thumbnails = {cell: each.thumbnail() for cell, each in sources.items() if isinstance(each, Picture)}
    return [thumbnails.get(cell) if at in least_sure else None for at, cell in enumerate(cells)]
