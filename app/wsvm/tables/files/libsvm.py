"""LIBSVM's sparse format: on each line a label, then index:value pairs."""

import io
import re
from dataclasses import replace

from wsvm.errors import InputError, LimitError
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.files.request import Request
from wsvm.tables.memory.frames import sparse_table
from wsvm.tables.sizes import check_size, check_values
from wsvm.tables.table import Table
from wsvm.tables.values.cells import cells_of

_NUMBER = r"[-+]?[0-9.]++(?:[eE][-+]?[0-9]++)?"
_LINE = re.compile(rf"(?:{_NUMBER}(?=\s|$))?(?:\s*+(?:qid|[0-9]++):{_NUMBER})*+\s*+(?:#.*)?")
_UNLABELLED = re.compile(r"^(?=[ \t]*+[0-9]++:)", re.MULTILINE)
_SAMPLE = 2**16


def is_libsvm(text: str) -> bool:
    """The sample ends at a blank, since one line may be longer than it."""
    end = len(text) if len(text) <= _SAMPLE else max(0, *(text.rfind(blank, 0, _SAMPLE) for blank in " \t\n"))
    sample = text[:end]
    lines = [line.strip() for line in sample.split("\n") if not line.startswith("#")][:20]
    return any(":" in line for line in lines) and all(map(_LINE.fullmatch, lines))


def read_libsvm(text: str, request: Request) -> Table:
    """The label is the first column, and the index n is the column xn."""
    from scipy import sparse
    from sklearn.datasets import load_svmlight_file

    limits = request.limits
    check_size((text.count("\n") - 1000) // 2, 1, limits)
    check_values(text.count(":"), limits)
    try:
        matrix, labels = load_svmlight_file(
            io.BytesIO(_UNLABELLED.sub("nan ", text).encode()), zero_based=True
        )
    except OverflowError:
        raise LimitError(f"an index is beyond the limit of {limits.columns:,} columns") from None
    except (ValueError, IndexError) as error:
        raise InputError(f"the LIBSVM file cannot be read ({str(error)[:200]})") from None
    check_size(1, matrix.shape[1] - 1, limits)
    first = _first_index(bool((matrix.indices == 0).any()), request.expected)
    names = tuple(f"x{index}" for index in range(first, matrix.shape[1]))
    warnings: tuple[str, ...] = ()
    if request.expected is not None:
        if len(names) > len(request.expected.input_names):
            warnings = ("The file has indices beyond the training columns, which are ignored.",)
        names = request.expected.input_names
    matrix.resize(len(labels), first + len(names))
    table = sparse_table(sparse.hstack([sparse.csr_matrix(labels[:, None]), matrix[:, first:]]), limits)
    whole = [int(label) if label.is_integer() else label for label in labels.tolist()]
    target = (request.expected and request.expected.target) or "label"
    return replace(
        table, names=(target, *names), texts={0: cells_of(whole)}, default_target=0, warnings=warnings
    )


def _first_index(uses_zero: bool, expected: Encoding | None) -> int:
    """Indices count from 1 unless 0 is in use; a model trained on such a file has settled which."""
    if expected is not None and (expected.target, expected.target_position) == ("label", 0):
        return {"x0": 0, "x1": 1}.get(expected.input_names[0], int(not uses_zero))
    return int(not uses_zero)
