"""The file's inputs: one for each column in use."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Floats
from wsvm.errors import InputError
from wsvm.tables import Encoding, Quantity, listed

OUTPUTS = ("probabilities", "prediction")
SECONDS_A_DAY = 86_400


class Input(NamedTuple):
    """`name` is the column's, unless an output has that. `unit` is the one that its numbers were read in."""

    name: str
    column: str
    kind: str
    unit: str

    @property
    def type(self) -> str:
        return "string" if self.kind == "category" else "double"


def inputs_of(encoding: Encoding) -> list[Input]:
    if encoding.contents:
        names = listed([encoding.feature_names[place] for place in encoding.contents])
        raise InputError(
            f"a model that reads texts or pictures cannot be exported to ONNX, and this one reads {names};"
            " train one with that in ignore"
        )
    if not encoding.feature_names:
        raise InputError(
            "this model uses no column, so an ONNX file of it would have no input;"
            " it gives every row the same answer"
        )
    inputs, taken, readers = [], {*encoding.feature_names, *OUTPUTS}, dict(encoding.placed_readers)
    for place, column in enumerate(encoding.feature_names):
        name, reader = column, readers.get(place)
        if name in OUTPUTS or not name:
            while name in taken:
                name = f"input_{name}"
        unit = reader.unit if isinstance(reader, Quantity) else ""
        inputs.append(Input(name, column, encoding.kind_of(place), unit))
    return inputs


def feeds(encoding: Encoding, values: Floats) -> dict[str, NDArray[Any]]:
    """The inputs from which the file gets these values."""
    found = {}
    for place, each in enumerate(inputs_of(encoding)):
        column = values[:, [place]]
        if categories := encoding.categories.get(place):
            known = (*categories.names, *categories.rare_names)
            unseen = max(known, key=len, default="") + " and none of these"
            names = np.array([*categories.names, unseen, "", *categories.rare_names], object)
            found[each.name] = names[column.astype(np.int64)]
        else:
            found[each.name] = column * SECONDS_A_DAY if each.kind == "date" else column
    return found
