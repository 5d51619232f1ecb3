"""What was chosen for a stored model besides its options: columns, positive class and decision."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from typing_extensions import TypedDict

from wsvm.options import Decision, Label, column_options_of
from wsvm_service.store import blobs

if TYPE_CHECKING:
    from wsvm.tables import Dataset


class Recipe(TypedDict):
    column_options: dict[str, Any] | None
    positive: Label | None
    decision: Decision | None


def recipe_of_dataset(dataset: Dataset) -> Recipe:
    """Training settles the positive class."""
    columns = None if dataset.choices is None else column_options_of({"choices": dataset.choices})
    return Recipe(column_options=columns, positive=None, decision=dataset.decision)


def recipe_of_report(report: Mapping[str, Any]) -> Recipe:
    sizes = list(map(sum, report["confusion"]))
    # The first release's reports do not name it.
    rarer = report["classes"][sizes[1] <= sizes[0]] if len(sizes) == 2 else None
    return Recipe(
        column_options=column_options_of(report),
        positive=report.get("positive", rarer),
        decision=report.get("decision"),
    )


def recipe_of(connection: sa.Connection, row: sa.Row[Any]) -> Recipe:
    """A row of an earlier release has none, but its report shows most of one."""
    if row.recipe is not None:
        stored: Recipe = row.recipe
        return stored
    if row.status == "ready" and (report := blobs.read(connection, row.id, "report")):
        return recipe_of_report({"target": row.summary.get("target")} | json.loads(report))
    return Recipe(column_options=None, positive=None, decision=None)
