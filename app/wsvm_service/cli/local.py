"""The commands that need no server."""

import json
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wsvm.errors import InputError, ModelFileError
from wsvm.options import ColumnOptions, Limits, Options, ReadOptions
from wsvm_service.cli import streams
from wsvm_service.cli.flags import with_option_flags
from wsvm_service.cli.summary import summarise

if TYPE_CHECKING:
    from wsvm.model import Model
    from wsvm.tables import Encoding, Table

TableFile = Annotated[Path, typer.Argument(metavar="FILE", help="A table, or - for standard input.")]
ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file.")]
Threads = Annotated[int, typer.Option("--n-jobs", metavar="N", help="Threads to use; -1 is every core.")]
Html = Annotated[Path | None, typer.Option(metavar="REPORT", help="Also write the report as one HTML file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole report as JSON.")]

_NOT_CSV = re.compile(
    r"\.(xls[xmb]?|ods|sav|dta|sas7bdat|xpt|parquet|feather|arrow|jsonl?|ndjson|tsv|html|gz|bz2|xz|zip)",
    re.IGNORECASE,
)


@with_option_flags
def train(
    file: TableFile,
    *,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    html: Html = None,
    as_json: AsJson = False,
    n_jobs: Threads = -1,
    columns: ColumnOptions,
    options: Options,
    reading: ReadOptions,
) -> None:
    """Train on a labelled table, and print held-out figures."""
    from wsvm.tables import dataset_from_table

    if output == streams.STANDARD or output == html:
        raise InputError("--output needs a file of its own, since the figures go to standard output")
    for path in filter(None, (output, html)):
        streams.check_writable(path, [file])
    limits = _limits()
    dataset = dataset_from_table(_read_table(file, reading, limits), columns, limits=limits)
    streams.warn(dataset.warnings)

    from wsvm import training
    from wsvm.base.progress import progress_bar
    from wsvm.model import model_to_bytes

    training.check(dataset, options, limits)
    with progress_bar(sys.stderr.isatty()) as progress:
        model = training.train(dataset, options, n_jobs=n_jobs, progress=progress)
    streams.write(output, model_to_bytes(model))
    streams.warn(warning for warning in model.warnings if warning not in dataset.warnings)
    _show(model.report, model, output.name, html, as_json)


@with_option_flags
def predict(
    model_path: ModelFile,
    file: TableFile,
    *,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT", help="The CSV file to write; - is standard output."),
    ] = streams.STANDARD,
    rule: Annotated[str, typer.Option(metavar="argmax|vote", help="How the class is chosen.")] = "argmax",
    coverage: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Add sets that hold the true class this often, such as 0.9."),
    ] = None,
    n_jobs: Threads = -1,
    reading: ReadOptions,
) -> None:
    """Write each row's predicted class and probabilities as CSV."""
    from wsvm.tables import write_predictions

    if _NOT_CSV.fullmatch(output.suffix):
        raise InputError(f"cannot write {output}: predictions are CSV; name it {output.with_suffix('.csv')}")
    streams.check_writable(output, [model_path, file])
    model = _load(model_path)
    table = _read_table(file, reading, _limits(), model.encoding)
    answer = model.predict(table, rule=rule, coverage=coverage, n_jobs=n_jobs)
    streams.warn(answer.warnings)
    csv = write_predictions(
        model.classes, answer.probabilities, answer.predicted, answer.sets, answer.unfamiliar
    )
    streams.write(output, csv)


@with_option_flags
def evaluate(
    model_path: ModelFile,
    file: TableFile,
    *,
    target: Annotated[
        str | None, typer.Option(metavar="COL", help="The label column. By default the one used in training.")
    ] = None,
    weight: Annotated[str | None, typer.Option(metavar="COL", help="A column of row weights.")] = None,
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
    model = _load(model_path)
    table = _read_table(file, reading, _limits(), model.encoding)
    labels = target_labels(table, model.encoding, target)
    weights = column_weights(table, weight, labels, model.classes) if weight else None
    report = evaluate_model(model, table, labels, n_jobs=n_jobs, sample_weight=weights)
    streams.warn(report["warnings"])
    _show(report, model, f"{model_path.name} on {file.name}", html, as_json)


def _limits() -> Limits:
    from wsvm_service.settings import read_settings

    return read_settings().limits


def _read_table(
    path: Path, reading: ReadOptions, limits: Limits, expected: "Encoding | None" = None
) -> "Table":
    from wsvm.tables import read_table

    content = streams.read(path, limits.body_bytes)
    return read_table(content, filename=path.name, options=reading, limits=limits, expected=expected)


def _load(path: Path) -> "Model":
    content = streams.read(path)

    from wsvm.model import model_from_bytes

    try:
        return model_from_bytes(content)
    except ModelFileError as error:
        raise ModelFileError(
            f"the first argument, {path}, is not a model file that can be used: {error}"
        ) from None


def _show(report: Mapping[str, Any], model: "Model", title: str, html: Path | None, as_json: bool) -> None:
    if html:
        from wsvm_service.web import render_report

        streams.write(html, render_report(report, title, model).encode(errors="replace"))
    if html != streams.STANDARD:
        text = json.dumps(report, indent=2) + "\n" if as_json else summarise(report)
        streams.write(streams.STANDARD, text.encode())
