"""What every reader is told besides the file."""

from dataclasses import dataclass

from wsvm.limits import Limits
from wsvm.table_options import ReadOptions
from wsvm.tables.encoding import Encoding


@dataclass(frozen=True)
class Request:
    options: ReadOptions
    limits: Limits
    expected: Encoding | None
    """The columns of the model that will answer, if the file is for prediction."""
