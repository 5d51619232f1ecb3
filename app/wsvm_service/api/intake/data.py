"""The table in a request, in whichever shape it came."""

from typing import Any

from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.options import Limits
from wsvm.tables import (
    ColumnOptions,
    Dataset,
    Encoding,
    ReadOptions,
    Table,
    as_table,
    column_weights,
    dataset_from_arrays,
    dataset_from_table,
    read_pictures,
    read_table,
    table_from_records,
    target_labels,
)
from wsvm.versions import Like, replaced_by, with_decision
from wsvm_service.api.intake.fields import (
    Decision,
    Labels,
    Rows,
    Target,
    TrainingExtras,
    TrueLabels,
    WeightColumn,
    Weights,
    own_fields,
    parse,
)
from wsvm_service.api.intake.payload import Payload


def read_rows(
    payload: Payload, limits: Limits, expected: Encoding | None = None, reading: ReadOptions | None = None
) -> Table:
    rows = parse(Rows, payload.fields)
    if (rows.X is not None) + (rows.records is not None) + (payload.file is not None) != 1:
        raise InputError("send the rows in exactly one way: as X, as records, or as a file")
    if rows.X is None and rows.feature_names is not None:
        raise InputError("feature_names: goes with X; records and files name their own columns")
    if payload.file is not None:
        options, file = reading or parse(ReadOptions, payload.fields), payload.file
        if file.others:
            files = [(each.filename, each.content) for each in file.all]
            return read_pictures(files, options=options, limits=limits, expected=expected)
        return read_table(
            file.content, filename=file.filename, options=options, limits=limits, expected=expected
        )
    for name in own_fields(ReadOptions, payload.fields):
        raise InputError(f"{name}: says how to read a file, and this request has none")
    if rows.records is not None:
        return table_from_records(rows.records, limits=limits)
    return as_table(rows.X, rows.feature_names, limits=limits)


def read_labelled(payload: Payload, limits: Limits, model: TrainedModel) -> tuple[Table, Any, Any]:
    """Rows to judge a model by, their labels, and their weights or None."""
    y, target = parse(TrueLabels, payload.fields).y, parse(Target, payload.fields).target
    if y is not None and target is not None:
        raise InputError("target: send the labels either as y or in a target column, not both")
    weights, weight = parse(Weights, payload.fields).sample_weight, parse(WeightColumn, payload.fields).weight
    if weights is not None and weight not in (None, ""):
        raise InputError("weight: send the weights either as sample_weight or in a column, not both")
    table = read_rows(payload, limits, model.encoding)
    labels = target_labels(table, model.encoding, target) if y is None else y
    if weight is not None and weight != "":
        return table, labels, column_weights(table, weight, labels, model.classes)
    return table, labels, weights


def read_dataset(payload: Payload, limits: Limits, like: Like | None = None) -> Dataset:
    """Read as for the model that it should be `like`, and with its columns' uses, unless they are given."""
    fields, decision = payload.fields, parse(Decision, payload.fields)
    reading, columns = parse(ReadOptions, fields), parse(ColumnOptions, fields)
    if like and payload.file:
        reading = like.reading(own_fields(ReadOptions, fields))
    table = read_rows(payload, limits, reading=reading)
    if like:
        given = replaced_by(fields) | own_fields(ColumnOptions, fields)
        columns = like.columns(table, given, has_labels=fields.get("y") is not None)
    dataset = _with_labels(payload, table, columns, limits).read_with(reading)
    return with_decision(dataset, decision.threshold, decision.costs)


def _with_labels(payload: Payload, table: Table, columns: ColumnOptions, limits: Limits) -> Dataset:
    labels, extras = parse(Labels, payload.fields), parse(TrainingExtras, payload.fields)
    if labels.y is not None:
        if columns.target is not None:
            raise InputError("target: send the labels either as y or in a target column, not both")
        return dataset_from_arrays(table, columns=columns, limits=limits, **vars(labels), **vars(extras))
    if payload.fields.get("X") is not None and columns.target is None:
        raise InputError("y: is missing; send one label for each row of X")
    for name in (*labels.model_fields_set, *extras.model_fields_set):
        raise InputError(
            f"{name}: goes with y; beside a target column, `weight`, `group` and `time` name columns"
        )
    return dataset_from_table(table, columns, limits=limits)
