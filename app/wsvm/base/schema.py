"""Written schemas: how objects are stored as JSON and arrays, under keys that no rename in the code moves.

Reading checks each value's type, and calls only the constructors that the schema names.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError

from wsvm.base.archive import Arrays
from wsvm.errors import ModelFileError

ARRAY_KEY = "$array"


class Schema(Protocol):
    def write(self, value: Any, arrays: Arrays) -> Any:
        """The value as JSON. Its arrays move into `arrays`, and leave their names behind."""

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        """The inverse of `write`. `place` says where in the header this is, for the error."""


def damaged(place: str, fault: str) -> ModelFileError:
    return ModelFileError(f"the file is damaged at {place.strip('.') or 'its top'}: {fault}")


@dataclass(frozen=True)
class Value:
    """Plain JSON of a type that pydantic can check."""

    kind: Any

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        # In a list, because a TypedDict at the top takes no config.
        return TypeAdapter(list[self.kind], config=ConfigDict(allow_inf_nan=False))  # type: ignore[name-defined]

    def write(self, value: Any, arrays: Arrays) -> Any:
        if isinstance(value, dict):
            # In the order that reading gives its keys, so that a loaded model is saved as the same bytes.
            return self._adapter.validate_python([value])[0]
        return value.item() if isinstance(value, np.generic) else value

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        try:
            return self._adapter.validate_python([stored])[0]
        except ValidationError as error:
            fault = error.errors()[0]
            raise damaged(".".join([place, *map(str, fault["loc"][1:])]), fault["msg"]) from None


@dataclass(frozen=True)
class Array:
    """An array of one type, with any of these numbers of axes."""

    dtype: type[np.generic]
    axes: tuple[int, ...]

    def write(self, value: Any, arrays: Arrays) -> Any:
        name = str(len(arrays))
        arrays[name] = value
        return {ARRAY_KEY: name}

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        array = arrays.get(str(stored.get(ARRAY_KEY))) if isinstance(stored, dict) else None
        if array is None or array.dtype != self.dtype or array.ndim not in self.axes:
            raise damaged(place, f"should be an array of {self.dtype.__name__} with {self.axes[0]} axes")
        return array


@dataclass(frozen=True)
class Nullable:
    schema: Schema

    def write(self, value: Any, arrays: Arrays) -> Any:
        return None if value is None else self.schema.write(value, arrays)

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        return None if stored is None else self.schema.read(stored, arrays, place)


@dataclass(frozen=True)
class Many:
    """A tuple of any length."""

    schema: Schema

    def write(self, value: Any, arrays: Arrays) -> Any:
        return [self.schema.write(item, arrays) for item in value]

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        if not isinstance(stored, list):
            raise damaged(place, "should be a list")
        return tuple(self.schema.read(item, arrays, f"{place}.{at}") for at, item in enumerate(stored))


@dataclass(frozen=True)
class Record:
    """An object with a schema for each key. `attributes` maps the keys that the code calls something else."""

    build: Callable[..., Any]
    keys: Mapping[str, Schema]
    attributes: Mapping[str, str] = field(default_factory=dict)

    def write(self, value: Any, arrays: Arrays) -> Any:
        return {
            key: schema.write(getattr(value, self.attributes.get(key, key)), arrays)
            for key, schema in self.keys.items()
        }

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        if not isinstance(stored, dict):
            raise damaged(place, "should be an object")
        if absent := [key for key in self.keys if key not in stored]:
            raise damaged(f"{place}.{absent[0]}", "is missing")
        values = {
            self.attributes.get(key, key): schema.read(stored[key], arrays, f"{place}.{key}")
            for key, schema in self.keys.items()
        }
        return self.build(**values)


@dataclass(frozen=True)
class OneOf:
    """An object of one of several classes. It is stored with its record's name under "kind".

    `records` is consulted at each use, so it may gain entries later.
    """

    records: Mapping[str, Record]

    def write(self, value: Any, arrays: Arrays) -> Any:
        kind = next((kind for kind, record in self.records.items() if record.build is type(value)), None)
        if kind is None:
            raise TypeError(f"a {type(value).__name__} cannot be stored, as its kind is not registered")
        return {"kind": kind, **self.records[kind].write(value, arrays)}

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        kind = stored.get("kind") if isinstance(stored, dict) else None
        if not isinstance(kind, str):
            raise damaged(f"{place}.kind", f"should be {' or '.join(self.records)}")
        if kind not in self.records:
            raise ModelFileError(
                f"the file holds a part of the kind {kind[:50]!r}, and this wsvm knows only"
                f" {', '.join(self.records)}; if a plug-in wrote it, register that kind first"
            )
        return self.records[kind].read(stored, arrays, place)


@dataclass(frozen=True)
class Converted:
    """An object that writes and checks its own JSON."""

    to_json: Callable[[Any], Any]
    from_json: Callable[[Any], Any]

    def write(self, value: Any, arrays: Arrays) -> Any:
        return self.to_json(value)

    def read(self, stored: Any, arrays: Arrays, place: str) -> Any:
        return self.from_json(stored)


INTEGER, NUMBER, TEXT = Value(int), Value(float), Value(str)
INDICES, VECTOR, MATRIX = Array(np.int64, (1,)), Array(np.float64, (1,)), Array(np.float64, (2,))
