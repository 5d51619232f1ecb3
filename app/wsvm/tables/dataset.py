"""Checked training data, and its bytes in the database."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

from wsvm.base.archive import pack, unpack
from wsvm.base.arrays import Floats, Ints
from wsvm.errors import ModelFileError
from wsvm.options import Choices, Decision, Label, ReadOptions
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.items import read_items, write_items
from wsvm.tables.columns.labels import order_of
from wsvm.tables.segments import Segmentation

_KIND, _VERSION = "wsvm dataset", 2
_ARRAYS = (
    "values",
    "y",
    "weights",
    "tuning_values",
    "y_tune",
    "true_probabilities",
    "true_probabilities_tune",
    "groups",
    "times",
    "given_rows",
)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Anything wrong with the data was refused when this was built."""

    values: Floats
    """A column for each input in use: numbers and days, with NaN in the gaps, and codes of categories."""
    y: Ints
    """Indices into `classes`."""
    classes: tuple[Label, ...]
    weights: Floats | None
    tuning_values: Floats | None
    y_tune: Ints | None
    encoding: Encoding
    warnings: tuple[str, ...]
    true_probabilities: Floats | None = None
    true_probabilities_tune: Floats | None = None
    groups: Ints | None = None
    """Each row's subject, or −1 for a row that is a subject of its own."""
    times: Floats | None = None
    group_column: str | None = None
    time_column: str | None = None
    possible_subjects: Mapping[str, Ints] = field(default_factory=dict)
    """Where there are no `groups`: the codes of columns that may name subjects."""
    target_assumed: bool = False
    """Whether the labels are the last column only because no target was given."""
    choices: Choices | None = None
    """None in a job that an earlier release queued."""
    decision: Decision | None = None
    """The one that its model will store."""
    given_rows: Ints | None = None
    """Each row's place among the table's `n_given`, from 0. None if no row was left out."""
    n_given: int | None = None
    segments: Mapping[str, Segmentation] = field(default_factory=dict)
    """For each column of `by`."""

    @property
    def monotone(self) -> dict[str, int]:
        """By column: 1 if the positive class's probability may only rise with it, or else −1."""
        return dict(self.choices["columns"].get("monotone", {})) if self.choices else {}

    @property
    def order(self) -> Ints | None:
        """The classes' indices from lowest to highest, if they have an order."""
        return order_of(self.classes, self.choices["columns"].get("order") if self.choices else None)

    def read_with(self, reading: ReadOptions) -> "Dataset":
        """With a record of the options that were given for reading its file."""
        return self.choosing(reading=reading.model_dump(mode="json", exclude_defaults=True))

    def choosing(self, **choices: Any) -> "Dataset":
        """With these entries of `choices` replaced."""
        return replace(self, choices=cast(Choices, dict(self.choices or {}) | choices))

    @property
    def X(self) -> Floats:
        """The values with their gaps filled and a column for each category, built when asked for."""
        return self.encoding.expansion.matrix(self.values)

    @property
    def X_tune(self) -> Floats | None:
        return None if self.tuning_values is None else self.encoding.expansion.matrix(self.tuning_values)

    def to_bytes(self) -> bytes:
        header: dict[str, Any] = {
            "kind": _KIND,
            "version": _VERSION,
            "classes": self.classes,
            "encoding": self.encoding.to_json(),
            "warnings": self.warnings,
            "group_column": self.group_column,
            "time_column": self.time_column,
            "possible_subjects": list(self.possible_subjects),
            "target_assumed": self.target_assumed,
            "choices": self.choices,
            "decision": self.decision,
            "n_given": self.n_given,
            "segments": [[name, own.values] for name, own in self.segments.items()],
        }
        arrays = {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None}
        subjects = {f"subjects {at}": codes for at, codes in enumerate(self.possible_subjects.values())}
        arrays |= subjects | {f"segments {at}": own.codes for at, own in enumerate(self.segments.values())}
        header["items"] = [[source, write_items(own, arrays)] for source, own in self.encoding.items.items()]
        return pack(header, arrays)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Dataset":
        header, stored = unpack(content)
        if header.get("kind") != _KIND or header.get("version") not in (1, _VERSION):
            raise ModelFileError("this is not training data that this release of wsvm can read")
        encoding = Encoding.from_json(header["encoding"])
        items = {source: read_items(own, stored) for source, own in header.get("items", ())}
        encoding = replace(encoding, items=items)
        # Version 1 holds the whole matrices.
        for old, new in (("X", "values"), ("X_tune", "tuning_values")):
            if old in stored:
                stored[new] = encoding.expansion.values(stored[old])
        arrays: dict[str, Any] = {name: stored.get(name) for name in _ARRAYS}
        return cls(
            classes=tuple(header["classes"]),
            encoding=encoding,
            warnings=tuple(header["warnings"]),
            group_column=header.get("group_column"),
            time_column=header.get("time_column"),
            possible_subjects={
                name: stored[f"subjects {at}"] for at, name in enumerate(header.get("possible_subjects", ()))
            },
            target_assumed=header.get("target_assumed", False),
            choices=header.get("choices"),
            decision=header.get("decision"),
            n_given=header.get("n_given"),
            segments={
                name: Segmentation(values, stored[f"segments {at}"])
                for at, (name, values) in enumerate(header.get("segments", ()))
            },
            **arrays,
        )
