"""Keeps a version's segments true to its probabilities and its decision."""

from collections.abc import Mapping
from dataclasses import replace

from wsvm.model import TrainedModel
from wsvm.model.held_out_rows import SegmentedRows
from wsvm.options import Label
from wsvm.report.segments import measure_segments, values_of, without_segment_warnings


def with_segments(
    model: TrainedModel, values: Mapping[str, list[Label | None]], rows: SegmentedRows | None
) -> TrainedModel:
    """The model whose report has the segments of these rows, under its stored decision, or has none."""
    report = model.report | {"warnings": without_segment_warnings(model.warnings)}
    report.pop("segments", None)
    if rows is not None:
        report["segments"], warnings = measure_segments(model, values, rows, model.decider())
        report["warnings"] += warnings
    return replace(model, report=report, segmented=rows)


def measured_again(model: TrainedModel) -> TrainedModel:
    rows = model.segmented
    return model if rows is None else with_segments(model, values_of(model.report["segments"]), rows)
