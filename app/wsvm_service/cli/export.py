"""The command that writes a model as ONNX."""

from pathlib import Path
from typing import Annotated

import typer

from wsvm_service.cli import streams
from wsvm_service.cli.arguments import ModelFile
from wsvm_service.cli.files import load_model
from wsvm_service.cli.summary import summarise_inputs


def export(
    model_path: ModelFile,
    *,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The ONNX file to write.")],
) -> None:
    """Write the whole model as one ONNX file, and print its inputs."""
    from wsvm.export import to_onnx

    streams.check_writable(output, [model_path])
    exported = to_onnx(load_model(model_path))
    streams.write(output, exported.content)
    if not exported.is_checked:
        streams.warn(["The file was not tried against the model, as onnxruntime is not installed."])
    typer.echo(summarise_inputs(exported.inputs), err=output == streams.STANDARD)
