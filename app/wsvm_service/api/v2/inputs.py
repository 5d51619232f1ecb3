"""A request's tensors as a table."""

import base64
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables import Encoding, Picture, Table, as_table
from wsvm_service.api.v2.messages import Datatype, Input, TensorMetadata

LENGTH_BYTES = 4
_DATATYPES: dict[str, Datatype] = {"number": "FP64", "boolean": "BOOL"}

Aside = Collection[object]
"""The names of the tensors of ids and times."""


def numpy_type(datatype: Datatype) -> np.dtype[Any]:
    return np.dtype(datatype.lower().replace("fp", "float")).newbyteorder("<")


def describe_inputs(encoding: Encoding) -> list[TensorMetadata]:
    """Numbers alone make one matrix. Otherwise each column in use is a tensor of its own."""
    kinds = {column["name"]: column["kind"] for column in encoding.describe() if column["used"]}
    kinds |= dict.fromkeys(encoding.banded_features, "text")
    if set(kinds.values()) <= {"number"} and (len(kinds) == len(encoding.input_names) or not encoding.named):
        return [{"name": "X", "datatype": "FP64", "shape": [-1, len(encoding.input_names)]}]
    return [
        {"name": name, "datatype": _DATATYPES.get(kind, "BYTES"), "shape": [-1]}
        for name, kind in kinds.items()
    ]


def count_rows(inputs: Sequence[Input], encoding: Encoding, limits: Limits, aside: Aside = ()) -> int:
    """By the shapes alone. Shapes of too many cells are refused here, before any is read."""
    if sum(math.prod(tensor.shape) for tensor in inputs) > limits.cells:
        raise LimitError(f"inputs: the shapes make more than {limits.cells:,} cells, which is the limit")
    inputs = [tensor for tensor in inputs if tensor.name not in aside] or inputs
    first, names = inputs[0], encoding.input_names
    is_one_row = len(inputs) == len(first.shape) == 1 and len(names) > 1 and first.name not in names
    return 1 if is_one_row else min(first.shape[0], math.prod(first.shape))


def read_inputs(
    inputs: Sequence[Input], binary: memoryview, encoding: Encoding, limits: Limits, aside: Aside = ()
) -> Table:
    """Call `count_rows` first."""
    images = encoding.picture_features
    others = [tensor for tensor in inputs if tensor.name not in aside]
    if images and len(others) == len(encoding.input_names) == 1:
        images.append(others[0].name)
    pictures: dict[str, Picture] = {}
    arrays = list(_decode_all(inputs, binary, images, pictures))
    table = _table(
        *_split_matrix([tensor.name for tensor in inputs], arrays, encoding, aside), encoding, limits
    )
    return replace(table, find_picture=pictures.get) if images else table


def _split_matrix(
    names: list[str], arrays: list[NDArray[Any]], encoding: Encoding, aside: Aside
) -> tuple[list[str], list[NDArray[Any]]]:
    """One matrix that comes beside the tensors of ids and times becomes the model's columns."""
    others = [at for at, name in enumerate(names) if name not in aside]
    if len(others) != 1 or len(names) == 1 or names[at := others[0]] in encoding.input_names:
        return names, arrays
    n_inputs = len(encoding.input_names)
    matrix = arrays[at] if arrays[at].ndim == 2 else arrays[at].reshape((1, -1) if n_inputs > 1 else (-1, 1))
    columns = encoding.input_names if matrix.shape[1] == n_inputs else encoding.feature_names
    if matrix.shape[1] != len(columns):
        raise InputError(f"{names[at]}: has {matrix.shape[1]} columns, and the model takes {n_inputs}")
    return [*columns, *names[:at], *names[at + 1 :]], [*matrix.T, *arrays[:at], *arrays[at + 1 :]]


def _table(names: list[str], arrays: list[NDArray[Any]], encoding: Encoding, limits: Limits) -> Table:
    first = arrays[0]
    if len(arrays) == 1 and not (_is_column(first) and names[0] in encoding.input_names):
        if first.ndim == 1:
            first = first.reshape((1, -1) if len(encoding.input_names) > 1 else (-1, 1))
        return as_table(first, limits=limits)
    for name, array in zip(names, arrays, strict=True):
        if not _is_column(array) or len(array) != len(first):
            raise InputError(
                f"{name}: each of several inputs is a column, and needs the shape [{len(first)}]"
            )
    if len({array.dtype for array in arrays}) > 1:
        arrays = [array.astype(object) for array in arrays]
    return as_table(np.column_stack(arrays), names, limits=limits)


def _is_column(array: NDArray[Any]) -> bool:
    return array.shape[1:] in ((), (1,))


def _decode_all(
    inputs: Sequence[Input], binary: memoryview, images: list[str], pictures: dict[str, Picture]
) -> Iterator[NDArray[Any]]:
    """The tensors named in `images` hold files. Those go into `pictures`, and leave their names behind."""
    for tensor in inputs:
        has_files = tensor.name in images
        if has_files and tensor.datatype != "BYTES":
            raise InputError(f"{tensor.name}: send each picture as a file, such as a PNG, in BYTES")
        count = math.prod(tensor.shape)
        size = tensor.parameters.binary_data_size if tensor.parameters else None
        if count == 0:
            raise InputError(f"{tensor.name}: the shape {tensor.shape} holds nothing")
        if size is None:
            values = _from_json(tensor)
        elif size > len(binary):
            raise InputError(
                f"{tensor.name}: binary_data_size is {size}, but only {len(binary)} bytes follow"
            )
        else:
            values, binary = (_files if has_files else _from_binary)(tensor, binary[:size]), binary[size:]
        if values.shape != (count,):
            raise InputError(
                f"{tensor.name}: the shape {tensor.shape} needs {count} values, not {values.size}"
            )
        if has_files:
            values = np.array(list(_picture_names(tensor, values, pictures)), dtype=object)
        yield values.reshape(tensor.shape)
    if len(binary):
        raise InputError(f"the body has {len(binary)} bytes of binary data that no input claims")


def _from_json(tensor: Input) -> NDArray[Any]:
    data = tensor.data
    if data is None:
        raise InputError(f"{tensor.name}: has neither data nor binary_data_size")
    if all(isinstance(row, list) and [len(row)] == tensor.shape[1:] for row in data):
        data = list(chain.from_iterable(data))
    if not {list, dict}.isdisjoint(map(type, data)):
        raise InputError(f"{tensor.name}: data must be flat, or nested as the shape {tensor.shape} says")
    if tensor.datatype in ("BYTES", "BOOL"):
        return np.array(data, dtype=object)
    try:
        floats = np.array(data, dtype=np.float64)
    except ValueError:
        raise InputError(f"{tensor.name}: the datatype is {tensor.datatype}, but data holds text") from None
    return np.array(data, dtype=object) if _loses_digits(tensor, floats) else floats


def _loses_digits(tensor: Input, floats: NDArray[np.float64]) -> bool:
    """Whole numbers may be codes, and the long ones would become their neighbours."""
    return "INT" in tensor.datatype and bool((np.abs(floats) >= 2**53).any())


def _from_binary(tensor: Input, content: memoryview) -> NDArray[Any]:
    if tensor.datatype == "BYTES":
        try:
            return np.array([each.decode() for each in _elements(tensor, content)], dtype=object)
        except UnicodeDecodeError:
            raise InputError(f"{tensor.name}: text must be UTF-8") from None
    kind = numpy_type(tensor.datatype)
    if len(content) != kind.itemsize * math.prod(tensor.shape):
        raise InputError(
            f"{tensor.name}: {len(content)} bytes do not make {tensor.shape} of {tensor.datatype}"
        )
    if tensor.datatype == "BOOL":
        return np.frombuffer(content, np.uint8).astype(bool).astype(object)
    with np.errstate(invalid="ignore"):  # A signalling NaN is a missing value like any other NaN.
        floats = np.frombuffer(content, kind).astype(np.float64)
    return np.frombuffer(content, kind).astype(object) if _loses_digits(tensor, floats) else floats


def _files(tensor: Input, content: memoryview) -> NDArray[Any]:
    return np.array(list(_elements(tensor, content)), dtype=object)


def _picture_names(tensor: Input, files: NDArray[Any], pictures: dict[str, Picture]) -> Iterator[str | None]:
    for row, file in enumerate(files, 1):
        name = f"{tensor.name} {row}".strip()
        try:
            pictures[name] = Picture(name, file if isinstance(file, bytes) else base64.b64decode(file or ""))
        except (TypeError, ValueError):
            raise InputError(f"{tensor.name}: in JSON a picture is base64, and row {row} is not") from None
        yield name if file else None


def _elements(tensor: Input, content: memoryview) -> Iterator[bytes]:
    end = 0
    for _ in range(math.prod(tensor.shape)):
        start = end + LENGTH_BYTES
        end = start + int.from_bytes(content[end:start], "little")
        if end > len(content):
            break
        yield bytes(content[start:end])
    if end != len(content):
        raise InputError(f"{tensor.name}: {len(content)} bytes do not make {tensor.shape} of BYTES")
