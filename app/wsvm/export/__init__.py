"""A whole model as one ONNX file of standard operators. Importing this needs no `onnx`."""

from importlib.util import find_spec
from typing import NamedTuple

from wsvm.errors import InputError
from wsvm.export.inputs import Input, inputs_of
from wsvm.model import TrainedModel

__all__ = ["Exported", "Input", "to_onnx"]


class Exported(NamedTuple):
    """`is_checked` says whether ONNX Runtime was there to try the file."""

    content: bytes
    inputs: list[Input]
    is_checked: bool


def to_onnx(model: TrainedModel) -> Exported:
    """Raises InputError if the model cannot be exported, or the file would give other answers."""
    inputs = inputs_of(model.encoding)
    if find_spec("onnx") is None:
        raise InputError('export to ONNX needs the extra wsvm[onnx]; in a clone, run pip install ".[onnx]"')
    from wsvm.export.model import model_file

    content = model_file(model, inputs)
    if is_checked := find_spec("onnxruntime") is not None:
        from wsvm.export.checking import check_agreement

        check_agreement(model, content)
    return Exported(content, inputs, is_checked)
