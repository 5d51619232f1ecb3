"""The names that estimators pickled by the first release refer to.

Such a pickle holds the model's objects, whose attributes are the keys of model file format 1. Whoever loads
it gets them as empty shells with those attributes, and they are then read like a file of that format.
"""

import sys
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from wsvm.base.archive import Arrays
from wsvm.base.schema import MATRIX
from wsvm.model.file import model_from_header
from wsvm.model.trained import TrainedModel
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.quantities import Quantity


class _Shell:
    """Takes the attributes of an object whose class has gone."""


# Model and Options are still found under their old names.
_OLD_NAMES: dict[str, dict[str, type]] = {
    "wsvm.binary.bank": {"Bank": _Shell},
    "wsvm.binary.ladder": {"Ladder": _Shell, "Lens": _Shell},
    "wsvm.conformal": {"Conformal": _Shell},
    "wsvm.familiarity": {"Familiarity": _Shell},
    "wsvm.predictor": {"Predictor": _Shell},
    "wsvm.scaling": {"Scaling": _Shell},
    "wsvm.schemes.coupling": {"Correction": _Shell, "Coupling": _Shell},
    "wsvm.tables.categories": {"Categories": Categories},
    "wsvm.tables.encoding": {"Encoding": Encoding},
    "wsvm.tables.quantities": {"Quantity": Quantity},
}


def register_old_names() -> None:
    for name, classes in _OLD_NAMES.items():
        vars(sys.modules.setdefault(name, ModuleType(name))).update(classes)


def model_from_old_pickle(old: Any) -> TrainedModel:
    arrays: Arrays = {}
    readers = {source: _with_defaults(reader) for source, reader in old.encoding.readers.items()}
    header = vars(old) | {
        "options": dict(vars(old.options)),
        "encoding": replace(old.encoding, readers=readers, items={}).to_json(),
        "predictor": _as_header(old.predictor, arrays),
    }
    return model_from_header(header, arrays, version=1)


def _with_defaults(reader: Categories | Quantity) -> Categories | Quantity:
    """Unpickling fills no field that was added since."""
    return reader.model_validate({key: value for key, value in vars(reader).items() if key[0] != "_"})


def _as_header(value: Any, arrays: Arrays) -> Any:
    if isinstance(value, np.ndarray):
        # A copy, as joblib may hand over a read-only map of its file.
        return MATRIX.write(np.array(value, order="C"), arrays)
    if isinstance(value, tuple):
        return [_as_header(item, arrays) for item in value]
    if hasattr(value, "__dict__"):
        return {key: _as_header(item, arrays) for key, item in vars(value).items() if key != "bank"}
    return value
