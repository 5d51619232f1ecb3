"""Checked training data, and its bytes in the database."""

from dataclasses import dataclass
from typing import Any

from wsvm.base.archive import pack, unpack
from wsvm.base.arrays import Floats, Ints
from wsvm.errors import ModelFileError
from wsvm.options import Label
from wsvm.tables.columns.encoding import Encoding

_KIND, _VERSION = "wsvm dataset", 1
_ARRAYS = ("X", "y", "weights", "X_tune", "y_tune", "true_probabilities", "true_probabilities_tune")


@dataclass(frozen=True, eq=False)
class Dataset:
    """Anything wrong with the data was refused when this was built."""

    X: Floats
    y: Ints
    """Indices into `classes`."""
    classes: tuple[Label, ...]
    weights: Floats | None
    X_tune: Floats | None
    y_tune: Ints | None
    encoding: Encoding
    warnings: tuple[str, ...]
    true_probabilities: Floats | None = None
    true_probabilities_tune: Floats | None = None

    def to_bytes(self) -> bytes:
        header = {
            "kind": _KIND,
            "version": _VERSION,
            "classes": self.classes,
            "encoding": self.encoding.to_json(),
            "warnings": self.warnings,
        }
        return pack(header, {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None})

    @classmethod
    def from_bytes(cls, content: bytes) -> "Dataset":
        header, stored = unpack(content)
        if (header.get("kind"), header.get("version")) != (_KIND, _VERSION):
            raise ModelFileError("this is not training data that this release of wsvm can read")
        arrays: dict[str, Any] = {name: stored.get(name) for name in _ARRAYS}
        return cls(
            classes=tuple(header["classes"]),
            encoding=Encoding.from_json(header["encoding"]),
            warnings=tuple(header["warnings"]),
            **arrays,
        )
