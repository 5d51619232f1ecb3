"""The commands that make a new version of a model file without training, and that compare two."""

import json
from pathlib import Path
from typing import Annotated

import typer

from wsvm.options import ReadOptions
from wsvm_service.cli import streams
from wsvm_service.cli.arguments import (
    Costs,
    ModelFile,
    NewModel,
    TableFile,
    Target,
    Threads,
    Threshold,
    Weight,
)
from wsvm_service.cli.files import load_model, local_limits, read_file
from wsvm_service.cli.flags import with_option_flags
from wsvm_service.cli.summary import summarise_comparison, summarise_recalibration


def adjust(
    model_path: ModelFile,
    *,
    output: NewModel,
    threshold: Threshold = None,
    costs: Costs = None,
    rule: Annotated[str | None, typer.Option(metavar="argmax", help="Clear the stored decision.")] = None,
    shares: Annotated[
        str | None, typer.Option(metavar="JSON", help="Move the odds to a population of {class: share}.")
    ] = None,
) -> None:
    """Write a new version that stores a decision, or is for other class shares."""
    from wsvm import versions
    from wsvm.model import model_to_bytes

    streams.check_writable(output, [model_path])
    model, notices = versions.adjust(
        load_model(model_path), threshold=threshold, costs=costs, rule=rule, shares=shares
    )
    streams.write(output, model_to_bytes(model))
    streams.warn(notices)


@with_option_flags
def recalibrate(
    model_path: ModelFile,
    file: TableFile,
    *,
    output: NewModel,
    target: Target = None,
    weight: Weight = None,
    n_jobs: Threads = -1,
    reading: ReadOptions,
) -> None:
    """Write a new version whose probabilities suit a labelled table, and print what that gains."""
    from wsvm import versions
    from wsvm.model import model_to_bytes
    from wsvm.tables import column_weights, target_labels

    streams.check_writable(output, [model_path, file])
    model = load_model(model_path)
    table = read_file(file, reading, local_limits(), model.encoding)
    labels = target_labels(table, model.encoding, target)
    weights = column_weights(table, weight, labels, model.classes) if weight else None
    model, notices = versions.recalibrate(model, table, labels, weights, n_jobs)
    streams.write(output, model_to_bytes(model))
    streams.warn(notices)
    if output != streams.STANDARD:
        streams.write(streams.STANDARD, summarise_recalibration(model.report["recalibration"]).encode())


@with_option_flags
def compare(
    first: Annotated[Path, typer.Argument(metavar="A", help="A model file.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another. Differences are B less A.")],
    file: TableFile,
    *,
    target: Target = None,
    weight: Weight = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the comparison as JSON.")] = False,
    n_jobs: Threads = -1,
    reading: ReadOptions,
) -> None:
    """Print which of two models is better on a labelled table."""
    from wsvm.report import compare as compare_models
    from wsvm.tables import column_weights, target_labels

    a, b, limits = load_model(first), load_model(second, "second"), local_limits()
    table = read_file(file, reading, limits, a.encoding)
    other = table if file == streams.STANDARD else read_file(file, reading, limits, b.encoding)
    labels = target_labels(table, a.encoding, target)
    weights = column_weights(table, weight, labels, a.classes) if weight else None
    found = compare_models((a, b), (table, other), labels, weights, n_jobs=n_jobs)
    streams.warn(found["warnings"])
    text = (
        json.dumps(found, indent=2) + "\n"
        if as_json
        else summarise_comparison(found, first.name, second.name)
    )
    streams.write(streams.STANDARD, text.encode())
