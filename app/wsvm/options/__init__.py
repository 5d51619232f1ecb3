"""What a caller may choose, and how large an input may be. Importing this does not import NumPy."""

from wsvm.options.choices import DEFAULT_RULE, ONE_COLUMN, Choices, Decision, column_options_of, is_stated
from wsvm.options.json_text import from_json_text
from wsvm.options.limits import DEFAULT_LIMITS, Limits
from wsvm.options.outline import Outline, differences, directions_in_words, in_words
from wsvm.options.tables import (
    DEFAULT_COLUMNS,
    DEFAULT_READING,
    SPACES,
    WORKBOOKS,
    Column,
    ColumnOptions,
    DateOrder,
    DecimalMark,
    Format,
    ReadOptions,
)
from wsvm.options.training import (
    DEFAULT_ENCODERS,
    Effort,
    KernelName,
    Label,
    Options,
    Rule,
    Scheme,
    label_text,
    parse_options,
)

__all__ = [
    "DEFAULT_COLUMNS",
    "DEFAULT_ENCODERS",
    "DEFAULT_LIMITS",
    "DEFAULT_READING",
    "DEFAULT_RULE",
    "ONE_COLUMN",
    "SPACES",
    "WORKBOOKS",
    "Choices",
    "Column",
    "ColumnOptions",
    "DateOrder",
    "DecimalMark",
    "Decision",
    "Effort",
    "Format",
    "KernelName",
    "Label",
    "Limits",
    "Options",
    "Outline",
    "ReadOptions",
    "Rule",
    "Scheme",
    "column_options_of",
    "differences",
    "directions_in_words",
    "from_json_text",
    "in_words",
    "is_stated",
    "label_text",
    "parse_options",
]
