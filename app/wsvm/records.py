"""Dataclasses of arrays and plain values, to and from an archive's header and arrays."""

import dataclasses
from functools import cache
from typing import Any, TypeVar

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError

from wsvm.archive import Arrays
from wsvm.errors import ModelFileError

Record = TypeVar("Record")

_ARRAY = "$array"


def flatten(value: Any, arrays: Arrays) -> Any:
    """The value as JSON. Its arrays move into `arrays`, and leave their names behind."""
    if isinstance(value, np.ndarray):
        name = str(len(arrays))
        arrays[name] = value
        return {_ARRAY: name}
    if dataclasses.is_dataclass(value):
        return {
            field.name: flatten(getattr(value, field.name), arrays) for field in dataclasses.fields(value)
        }
    if isinstance(value, list | tuple):
        return [flatten(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def restore(kind: type[Record], flat: Any, arrays: Arrays) -> Record:
    """The inverse of `flatten`, checked against the field types of `kind`."""
    try:
        restored: Record = _validator(kind).validate_python([_with_arrays(flat, arrays)])[0]  # type: ignore[arg-type]
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"][1:]))
        raise ModelFileError(f"the file is damaged at {place or 'its top'}: {fault['msg']}") from None
    return restored


@cache
def _validator(kind: type) -> TypeAdapter[Any]:
    config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
    return TypeAdapter(list[kind], config=config)  # type: ignore[valid-type]


def _with_arrays(flat: Any, arrays: Arrays) -> Any:
    if isinstance(flat, list):
        return [_with_arrays(item, arrays) for item in flat]
    if not isinstance(flat, dict):
        return flat
    if _ARRAY in flat:
        return arrays.get(str(flat[_ARRAY]))
    return {key: _with_arrays(item, arrays) for key, item in flat.items()}
