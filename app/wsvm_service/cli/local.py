"""The commands that need no server."""

import json
import re
import sys
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wsvm.errors import InputError
from wsvm.options import DEFAULT_RULE, ColumnOptions, Options, ReadOptions, parse_options
from wsvm_service.cli import streams
from wsvm_service.cli.arguments import (
    AsJson,
    Costs,
    Html,
    ModelFile,
    NewModel,
    Rule,
    TableFile,
    Target,
    Threads,
    Threshold,
    Weight,
)
from wsvm_service.cli.files import load_model, local_limits, read_file, read_file_in_blocks, source_of
from wsvm_service.cli.flags import with_option_flags
from wsvm_service.cli.summary import summarise, summarise_drift

if TYPE_CHECKING:
    from wsvm.model import TrainedModel
    from wsvm.tables import Table

_OTHER_FORMATS = re.compile(
    r"\.(xls[xmb]?|ods|sav|dta|sas7bdat|xpt|feather|arrow|jsonl?|ndjson|tsv|html|gz|bz2|xz|zip)",
    re.IGNORECASE,
)


@with_option_flags
def train(
    file: TableFile,
    *,
    output: NewModel,
    like: Annotated[
        Path | None,
        typer.Option(
            metavar="MODEL", help="Repeat this model's choices and decision. Any flag given again wins."
        ),
    ] = None,
    threshold: Threshold = None,
    costs: Costs = None,
    html: Html = None,
    as_json: AsJson = False,
    n_jobs: Threads = -1,
    columns: ColumnOptions,
    options: Annotated[dict[str, Any], Options],
    reading: ReadOptions,
) -> None:
    """Train on a labelled table, and print held-out figures."""
    from wsvm.tables import dataset_from_table
    from wsvm.versions import Like, with_decision

    if output == streams.STANDARD or output == html:
        raise InputError("--output needs a file of its own, since the figures go to standard output")
    for path in filter(None, (output, html)):
        streams.check_writable(path, [file, *([like] if like else [])])
    limits = local_limits()
    earlier = like and Like(load_model(like, "--like"))
    chosen = earlier.options(options, ()) if earlier else parse_options(options)
    if earlier:
        reading = earlier.reading(reading.model_dump(exclude_unset=True))
    table, has_directions = read_file(file, reading, limits), columns.monotone is not None
    if earlier:
        columns = earlier.columns(table, columns.model_dump(exclude_unset=True), has_labels=False)
    dataset = with_decision(
        dataset_from_table(table, columns, limits=limits).read_with(reading), threshold, costs
    )
    if earlier:
        chosen = earlier.options(options, dataset.classes)
        dataset = earlier.dataset(
            dataset, chosen, has_decision=dataset.decision is not None, has_directions=has_directions
        )
    if dataset.target_assumed and sys.stderr.isatty():
        # The figures say so too, but only once the time is spent.
        streams.tell(f"Training on the last column, {dataset.encoding.target!r}, as no --target was given.")
    streams.warn(dataset.warnings)

    from wsvm import training
    from wsvm.base.progress import announcing_compilation, progress_bar
    from wsvm.model import model_to_bytes
    from wsvm_service.lean_imports import load_lightgbm_alone

    if "trees" in chosen.kernels:
        load_lightgbm_alone()
    training.check(dataset, chosen, limits)
    with announcing_compilation(), progress_bar(sys.stderr.isatty()) as progress:
        model = training.train(dataset, chosen, n_jobs=n_jobs, progress=progress)
    streams.write(output, model_to_bytes(model))
    streams.warn(warning for warning in model.warnings if warning not in dataset.warnings)
    _show(model.report, model, output.name, file, html, as_json)


@with_option_flags
def predict(
    model_path: ModelFile,
    file: TableFile,
    others: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="More picture files.")
    ] = None,
    *,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help="A CSV or .parquet file to write; - is standard output."
        ),
    ] = streams.STANDARD,
    rule: Rule = None,
    coverage: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Add sets that hold the true class this often, such as 0.9."),
    ] = None,
    per_class: Annotated[
        bool, typer.Option("--per-class", help="Hold that coverage within each class.")
    ] = False,
    threshold: Threshold = None,
    costs: Costs = None,
    carry: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Columns to copy into the answer. May be repeated."),
    ] = None,
    reasons: Annotated[
        int | None, typer.Option(metavar="N", help="Add the columns that most move each row's probability.")
    ] = None,
    reasons_for: Annotated[
        str | None, typer.Option(metavar="CLASS", help="List only the reasons that raise this class.")
    ] = None,
    reason_groups: Annotated[
        str | None, typer.Option(metavar="JSON", help="Count each of {name: [columns]} as one reason.")
    ] = None,
    at_least: Annotated[
        bool, typer.Option("--at-least", help="Add the probability of each ordered class or a later one.")
    ] = False,
    top_classes: Annotated[
        int | None, typer.Option(metavar="N", help="Give only each row's N likeliest classes.")
    ] = None,
    rank_by: Annotated[
        str | None, typer.Option(metavar="CLASS", help="List the rows likeliest to be of this class first.")
    ] = None,
    least_sure: Annotated[
        bool, typer.Option("--least-sure", help="List first the rows that are nearest to another class.")
    ] = False,
    top: Annotated[int | None, typer.Option(metavar="N", help="List only the first N rows.")] = None,
    n_jobs: Threads = -1,
    reading: ReadOptions,
) -> None:
    """Write each row's predicted class and probabilities, as CSV or Parquet."""
    if _OTHER_FORMATS.fullmatch(output.suffix):
        raise InputError(
            f"cannot write {output}: predictions are CSV or Parquet; name it {output.with_suffix('.csv')}"
        )
    streams.check_writable(output, [model_path, file, *(others or ())])
    model, limits = load_model(model_path), local_limits()

    from wsvm.model import PredictOptions
    from wsvm.tables import read_pictures
    from wsvm_service.cli import predicting

    def blocks() -> Iterator[tuple["Table", float | None]]:
        if others:
            files = [(str(path), path) for path in (file, *others)]
            yield read_pictures(files, options=reading, limits=limits, expected=model.encoding), 1.0
        elif least_sure or rank_by is not None or top is not None:
            yield read_file(file, reading, limits, model.encoding), 1.0
        else:
            yield from read_file_in_blocks(file, reading, limits, model.encoding)

    options = PredictOptions(
        rule=rule or DEFAULT_RULE,
        least_sure=least_sure,
        coverage=coverage,
        per_class=per_class,
        threshold=threshold,
        costs=costs,
        reasons=reasons,
        reasons_for=reasons_for,
        reason_groups=reason_groups,
        at_least=at_least,
        top_classes=top_classes,
        carry=[*carry] if carry else None,
        rank_by=rank_by,
        top=top,
    )
    # A bar would be drawn among rows that go to the same terminal.
    shows_bar = output != streams.STANDARD or not sys.stdout.isatty()
    predictions = predicting.answer_blocks(model, blocks(), options, n_jobs, shows_bar)
    tables = (each.as_table(model.classes, model.order) for _, each in predictions)
    # A request that fails at once should not touch the output, which may be a link or a pipe.
    answers = chain([next(tables)], tables)
    with streams.writing(output) as destination:
        if output.suffix.lower() == ".parquet":
            predicting.write_parquet(answers, destination, output.parent)
        else:
            predicting.write_csv(answers, destination)


@with_option_flags
def evaluate(
    model_path: ModelFile,
    file: TableFile,
    *,
    target: Target = None,
    weight: Weight = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Columns to break the figures down by. By default as in training."),
    ] = None,
    rule: Rule = None,
    threshold: Threshold = None,
    costs: Costs = None,
    html: Html = None,
    as_json: AsJson = False,
    n_jobs: Threads = -1,
    reading: ReadOptions,
) -> None:
    """Print a model's figures on a labelled table."""
    from wsvm.report import evaluate as evaluate_model
    from wsvm.tables import column_weights, target_labels

    if html:
        streams.check_writable(html, [model_path, file])
    model = load_model(model_path)
    table = read_file(file, reading, local_limits(), model.encoding)
    labels = target_labels(table, model.encoding, target)
    weights = column_weights(table, weight, labels, model.classes) if weight else None
    report = evaluate_model(
        model,
        table,
        labels,
        n_jobs=n_jobs,
        sample_weight=weights,
        by=by or None,
        threshold=threshold,
        costs=costs,
        rule=rule or DEFAULT_RULE,
    )
    streams.warn(report["warnings"])
    _show(report, model, f"{model_path.name} on {file.name}", file, html, as_json)


@with_option_flags
def drift(
    model_path: ModelFile,
    file: TableFile,
    *,
    as_json: Annotated[bool, typer.Option("--json", help="Print every column's score as JSON.")] = False,
    n_jobs: Threads = -1,
    reading: ReadOptions,
) -> None:
    """Print how far a table's columns and predictions have moved from those of training."""
    model, limits = load_model(model_path), local_limits()

    from wsvm_service.cli import predicting

    found = predicting.drift_of_blocks(
        model, read_file_in_blocks(file, reading, limits, model.encoding), n_jobs
    )
    text = json.dumps(found, indent=2) + "\n" if as_json else summarise_drift(found)
    streams.write(streams.STANDARD, text.encode())


def _show(
    report: Mapping[str, Any], model: "TrainedModel", title: str, file: Path, html: Path | None, as_json: bool
) -> None:
    if html:
        from wsvm_service.web import render_report

        streams.write(html, render_report(report, title, model, source_of(file)).encode(errors="replace"))
    if html != streams.STANDARD:
        text = json.dumps(report, indent=2) + "\n" if as_json else summarise(report)
        streams.write(streams.STANDARD, text.encode())
