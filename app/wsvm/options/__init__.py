"""What a caller may choose, and how large an input may be. Importing this does not import NumPy."""

from wsvm.options.limits import DEFAULT_LIMITS, Limits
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
    "SPACES",
    "WORKBOOKS",
    "Column",
    "ColumnOptions",
    "DateOrder",
    "DecimalMark",
    "Effort",
    "Format",
    "KernelName",
    "Label",
    "Limits",
    "Options",
    "ReadOptions",
    "Rule",
    "Scheme",
    "label_text",
    "parse_options",
]
