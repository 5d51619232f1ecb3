"""What the store answers with."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, Literal

import sqlalchemy as sa
from typing_extensions import TypedDict

from wsvm.options import Decision, Label, Scheme

if TYPE_CHECKING:
    from wsvm.model import TrainedModel
    from wsvm.tables import Dataset
    from wsvm_service.store.recipes import Recipe

Status = Literal["queued", "running", "ready", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")


class Progress(TypedDict):
    """Binary problems, or the parts of a few large ones. The total is 0 until a worker has planned them."""

    done: int
    total: int


class DataSource(TypedDict):
    """What a model was trained on: the file's name and checksum or, for rows in JSON, theirs."""

    name: str | None
    sha256: str


class Notes(TypedDict, total=False):
    """What is recorded of a model, and has no bearing on its training."""

    description: str | None
    tags: list[str]
    data: DataSource
    parent: str


@dataclass(frozen=True)
class ModelRecord:
    """A model and its job, as the routes show it. A model with no name has no version.

    `parent` is the id of the model that it was adjusted, recalibrated or retrained from.
    """

    id: str
    name: str | None
    version: int | None
    status: Status
    progress: Progress
    options: dict[str, Any]
    scheme: Scheme | None
    baseline_class: Label | None
    target: str | None
    classes: list[Label]
    features: list[str]
    n_rows: int
    metrics: dict[str, float] | None
    warnings: list[str]
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    aliases: list[str]
    description: str | None
    tags: list[str]
    data: DataSource | None
    parent: str | None
    column_options: dict[str, Any] | None
    positive: Label | None
    decision: Decision | None

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED


@dataclass(frozen=True)
class Page:
    items: list[ModelRecord]
    next: str | None


@dataclass(frozen=True)
class Move:
    """`version` is null where the alias was removed, and `previous` where it was new."""

    alias: str
    version: int | None
    previous: int | None
    moved_at: datetime


@dataclass(frozen=True)
class Aliases:
    """The version that each alias of a name points to, and their moves, newest first.

    `revisions` counts the moves of each alias, also of one that has been removed.
    """

    name: str
    aliases: dict[str, int]
    history: list[Move]
    revisions: dict[str, int]


@dataclass(frozen=True)
class MovedAliases(Aliases):
    """`warnings` say how the version differs from the one that the alias served before."""

    warnings: list[str]


@dataclass(frozen=True)
class Statistics:
    """`job_seconds` has the run time of each stored job that has ended, by its status."""

    models: dict[Status, int]
    live_workers: int
    oldest_queued_seconds: float
    job_seconds: dict[Status, list[float]]


def summarize_dataset(dataset: Dataset) -> dict[str, Any]:
    """What is known of a model before it is trained."""
    return {
        "scheme": None,
        "baseline_class": None,
        "target": dataset.encoding.target,
        "classes": list(dataset.classes),
        "features": list(dataset.encoding.features),
        "n_rows": len(dataset.y),
        "metrics": None,
        "warnings": list(dataset.warnings),
    }


def summarize_model(model: TrainedModel) -> dict[str, Any]:
    return {
        "scheme": model.scheme,
        "baseline_class": model.baseline_class,
        "target": model.encoding.target,
        "classes": list(model.classes),
        "features": list(model.features),
        "n_rows": model.n_rows,
        "metrics": model.metrics,
        "warnings": list(model.warnings),
    }


def record_from(row: sa.Row[Any], recipe: Recipe, aliases: list[str], notices: list[str]) -> ModelRecord:
    # The first release did not record the target.
    summary = (
        {"target": None}
        | row.summary
        | {"warnings": [*row.summary["warnings"], *(row.changes or ()), *notices]}
    )
    return ModelRecord(
        id=row.id,
        name=row.name,
        version=row.version,
        status=row.status,
        progress=Progress(done=row.done, total=row.total),
        options=row.options,
        error=row.error,
        created_at=datetime.fromtimestamp(row.created_at, UTC),
        started_at=row.started_at and datetime.fromtimestamp(row.started_at, UTC),
        finished_at=row.finished_at and datetime.fromtimestamp(row.finished_at, UTC),
        aliases=aliases,
        description=row.description,
        tags=row.tags or [],
        data=row.data,
        parent=row.parent,
        **recipe,
        **summary,
    )
