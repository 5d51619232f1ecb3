"""The table in a request, in whichever shape it came."""

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm.tables import (
    ColumnOptions,
    Dataset,
    Encoding,
    ReadOptions,
    Table,
    as_table,
    dataset_from_arrays,
    dataset_from_table,
    read_pictures,
    read_table,
    table_from_records,
)
from wsvm_service.api.intake.fields import Labels, Rows, TrainingExtras, own_fields, parse
from wsvm_service.api.intake.payload import Payload


def read_rows(payload: Payload, limits: Limits, expected: Encoding | None = None) -> Table:
    rows = parse(Rows, payload.fields)
    if (rows.X is not None) + (rows.records is not None) + (payload.file is not None) != 1:
        raise InputError("send the rows in exactly one way: as X, as records, or as a file")
    if rows.X is None and rows.feature_names is not None:
        raise InputError("feature_names: goes with X; records and files name their own columns")
    if payload.file is not None:
        options, file = parse(ReadOptions, payload.fields), payload.file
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


def read_dataset(payload: Payload, limits: Limits) -> Dataset:
    labels, extras = parse(Labels, payload.fields), parse(TrainingExtras, payload.fields)
    columns = parse(ColumnOptions, payload.fields)
    table = read_rows(payload, limits)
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
