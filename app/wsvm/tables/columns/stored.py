"""An Encoding as it is written in a model file. This format must stay readable for good."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from wsvm.errors import ModelFileError
from wsvm.options import DecimalMark
from wsvm.tables.columns.categories import Categories
from wsvm.tables.columns.items import Content
from wsvm.tables.columns.quantities import LARGEST, PLAIN_NUMBER, Quantity
from wsvm.tables.table import default_names
from wsvm.tables.values.dates import HOUR

KINDS = {kind[0]: kind for kind in ("number", "category", "boolean", "date", "text", "image", "empty")}
_LATEST_DAY = 4e6
_AS_THEY_ARE = ("named", "kinds", "target", "target_position", "decimal", "n_rows")

Index = Annotated[int, Field(ge=0, lt=2**31)]


class StoredEncoding(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    names: list[str] | None
    """None for x1, x2 and so on."""
    named: bool
    kinds: str = Field(pattern=f"^[{''.join(KINDS)}]*$")
    left_out: dict[str, list[Index]]
    quantities: dict[Index, Quantity]
    categories: dict[Index, Categories]
    contents: dict[Index, Content] = {}
    sources: list[Index]
    parts: list[Index]
    summary: list[Annotated[float, Field(ge=-LARGEST, le=LARGEST)]]
    target: str | None
    target_position: Index | None
    decimal: DecimalMark | None
    n_rows: Index = 0

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Self:
        """From an Encoding's fields."""
        names, readers = fields["input_names"], sorted(fields["readers"].items())
        left_out: dict[str, list[int]] = {}
        for source, reason in sorted(fields["left_out"].items()):
            left_out.setdefault(reason, []).append(source)
        return cls(
            names=None if names == default_names(len(names)) else list(names),
            left_out=left_out,
            quantities={source: reader for source, reader in readers if isinstance(reader, Quantity)},
            categories={source: reader for source, reader in readers if isinstance(reader, Categories)},
            contents={source: reader for source, reader in readers if isinstance(reader, Content)},
            **{name: fields[name].ravel().tolist() for name in ("sources", "parts", "summary")},
            **{name: fields[name] for name in _AS_THEY_ARE},
        )

    @classmethod
    def read(cls, stored: object) -> Self:
        try:
            return cls.model_validate(stored)
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"]))
            raise ModelFileError(
                f"the description of the columns is damaged ({where} {fault['msg']})"
            ) from None

    def restored(self) -> dict[str, Any]:
        """An Encoding's fields."""
        return self.model_dump(include=set(_AS_THEY_ARE)) | {
            "input_names": default_names(len(self.kinds)) if self.names is None else tuple(self.names),
            "left_out": {source: reason for reason, sources in self.left_out.items() for source in sources},
            "readers": {**self.quantities, **self.categories, **self.contents},
            "sources": np.array(self.sources, np.int64),
            "parts": np.array(self.parts, np.int64),
            "summary": np.array(self.summary, np.float64).reshape(-1, 4),
        }

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        inputs, used = len(self.kinds), set(self.sources)
        if self.names is not None and not len(self.names) == len(set(self.names)) == inputs:
            raise ValueError("the names do not fit the columns")
        if not len(self.sources) == len(self.parts) == len(self.summary) / 4:
            raise ValueError("the lists differ in length")
        if self.sources != sorted(self.sources) or max(used, default=-1) >= inputs:
            raise ValueError("the sources are out of order or out of range")
        read = [*self.quantities, *self.categories, *self.contents]
        if (self.target_position or 0) > inputs or len(used.intersection(read)) < len(read):
            raise ValueError("a column is out of range")
        for at, (source, part) in enumerate(zip(self.sources, self.parts, strict=True)):
            if not self._has_part(at, source, part):
                raise ValueError(f"column {source + 1} has no part {part}")
        return self

    def _has_part(self, at: int, source: int, part: int) -> bool:
        kind = KINDS[self.kinds[source]]
        if content := self.contents.get(source):
            return kind == content.kind and part <= content.width
        if source in self.categories:
            return kind == "category" and part < len(self.categories[source].counts)
        if kind != self.quantities.get(source, PLAIN_NUMBER).kind:
            return False
        if kind == "date":
            return part <= HOUR and max(map(abs, self.summary[4 * at : 4 * at + 3])) < _LATEST_DAY
        return part <= 1
