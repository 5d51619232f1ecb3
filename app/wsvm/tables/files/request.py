"""What every reader is told besides the file."""

from dataclasses import dataclass

from wsvm.options import Limits, ReadOptions
from wsvm.tables.columns.encoding import Encoding


@dataclass(frozen=True)
class Request:
    options: ReadOptions
    limits: Limits
    expected: Encoding | None
    """The columns of the model that will answer, if the file is for prediction."""
