"""How to read a file, and what to do with its columns: one definition for forms, JSON and flags."""

import codecs
import json
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictInt, ValidationError, ValidationInfo, field_validator

from wsvm.errors import InputError
from wsvm.options.json_text import from_json_text

DecimalMark = Literal[".", ","]
DateOrder = Literal["day-first", "month-first"]
Format = Literal[
    "csv", "xlsx", "parquet", "json", "jsonl", "arff", "libsvm", "xls", "xlsb", "ods", "spss", "stata", "sas"
]
Column = StrictInt | str

WORKBOOKS = ("xlsx", "xls", "xlsb", "ods")
SPACES = " "
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": SPACES}
_SYNONYMS = {
    "decimal": {"point": ".", "dot": ".", "comma": ","},
    "format": {
        "tsv": "csv",
        "txt": "csv",
        "ndjson": "jsonl",
        "svmlight": "libsvm",
        "xlsm": "xlsx",
        "dta": "stata",
        **dict.fromkeys(("sav", "zsav", "por"), "spss"),
        **dict.fromkeys(("sas7bdat", "xpt"), "sas"),
    },
}


class _TableOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate `values`, raising an InputError that names the option at fault."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            fault = error.errors()[-1]
            reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
            raise InputError(f"{fault['loc'][0]}: {reason}") from None


class ReadOptions(_TableOptions):
    """Each is found from the file itself unless it is given."""

    format: Format | None = Field(None, description="The file's format, if its content does not show it.")
    separator: str | None = Field(
        None, description="What divides the columns: a character, or comma, semicolon, tab, pipe or space."
    )
    decimal: DecimalMark | None = Field(None, description="The decimal mark: point or comma.")
    header: bool | None = Field(None, description="Whether the table's first row names the columns.")
    encoding: str | None = Field(None, description="The text encoding, such as utf-8 or cp1251.")
    sheet: str | None = Field(None, description="A workbook's sheet: its name, or its position from 1.")
    date_order: DateOrder | None = Field(None, description="How to read a date such as 01/02/2024.")

    @field_validator("format", "decimal", "header", "encoding", "date_order", mode="before")
    @classmethod
    def _read_word(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            return value
        word = value.strip().lower()
        return None if word in ("", "auto") else _SYNONYMS.get(str(info.field_name), {}).get(word, word)

    @field_validator("sheet", mode="before")
    @classmethod
    def _read_sheet(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value or None

    @field_validator("separator")
    @classmethod
    def _read_separator(cls, value: str | None) -> str | None:
        if value is None or value.lower() in ("", "auto"):
            return None
        value = _SEPARATORS.get(value.lower(), value)
        if len(value) != 1 or value in '"\r\n\0' or not value.isascii():
            raise ValueError("should be one ASCII character, or comma, semicolon, tab, pipe or space")
        return value

    @field_validator("encoding")
    @classmethod
    def _read_encoding(cls, value: str | None) -> str | None:
        if value is None:
            return None
        try:
            name = codecs.lookup(value).name
            "a".encode(name)
        except (LookupError, ValueError):
            name = None
        if name in (None, "idna", "punycode", "unicode-escape", "raw-unicode-escape"):
            raise ValueError("should be a text encoding, such as utf-8, utf-16, cp1252 or shift_jis")
        return name


class ColumnOptions(_TableOptions):
    """A column is given by its name, or by its position counted from 1 (-1 is the last)."""

    target: Column | None = Field(
        None,
        description="The label column: a name, or a position from 1 (-1 is the last). By default the last.",
    )
    weight: Column | None = Field(None, description="A column that holds each row's weight.")
    group: Column | None = Field(
        None, description="A column that says whose each row is. One subject's rows are held out together."
    )
    time: Column | None = Field(
        None, description="A column of dates or numbers. Rows are judged by models of earlier rows."
    )
    ignore: tuple[Column, ...] = Field((), description="Columns to leave out.")
    keep: tuple[Column, ...] = Field(
        (), description="Columns to use although they look like identifiers, free text or constants."
    )
    categorical: tuple[Column, ...] = Field((), description="Columns whose numbers are codes of categories.")
    numeric: tuple[Column, ...] = Field(
        (), description="Columns of numbers in which any word is a missing value."
    )
    text: tuple[Column, ...] = Field((), description="Columns of free text, to learn from their words.")
    image: tuple[Column, ...] = Field((), description="Columns that name picture files.")
    monotone: dict[Column, Literal[-1, 1]] | None = Field(
        None,
        description="With two classes, {column: 1 or -1}: the probability of the positive class never falls"
        " (1), or never rises (-1), with that column.",
    )
    order: tuple[bool | int | float | str, ...] = Field((), description="The classes from lowest to highest.")
    by: tuple[Column, ...] = Field((), description="Columns to break the figures down by, in use or not.")

    @field_validator("monotone", mode="before")
    @classmethod
    def _read_directions(cls, value: Any) -> Any:
        """0 leaves a column free, as it does in LightGBM."""
        value = from_json_text(value)
        if value is None or (isinstance(value, str) and not value.strip()):
            return None
        if not isinstance(value, Mapping) or any(
            isinstance(sign, bool) or sign not in (-1, 0, 1) for sign in value.values()
        ):
            raise ValueError('should be {column: 1 or -1}, such as {"income": -1, "arrears": 1}')
        return {_plain(column): int(sign) for column, sign in value.items() if sign} or None

    @field_validator("target", "weight", "group", "time", mode="before")
    @classmethod
    def _read_column(cls, value: Any) -> Any:
        return None if isinstance(value, str) and not value.strip() else value

    @field_validator(
        "ignore", "keep", "categorical", "numeric", "text", "image", "order", "by", mode="before"
    )
    @classmethod
    def _read_columns(cls, value: Any) -> Any:
        """Text with commas stays whole here, because only the table can say whether it is one name."""
        if value is None:
            return ()
        value = _plain(value)
        items = value if isinstance(value, list | tuple) else [value]
        return [column for item in items for column in _listed_columns(item)]


def _plain(value: Any) -> Any:
    """NumPy's arrays and scalars as Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value


def _listed_columns(item: Any) -> list[Any]:
    if not isinstance(item, str):
        return [item]
    if item.startswith("["):
        try:
            return list(json.loads(item))
        except (ValueError, RecursionError):
            return [item]
    return [item] if item.strip() else []


DEFAULT_READING = ReadOptions()
DEFAULT_COLUMNS = ColumnOptions()
