"""Runs a reader in a process of its own, with bounds on its memory and time."""

import contextlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables.files import child
from wsvm.tables.memory.arrow_times import ANY_ZONE, allowing_offsets
from wsvm.tables.sizes import check_unpacked

_BYTES_A_VALUE = 16
_START_UP = 2**30
_SECONDS = 300
# As Python, Rust and calamine say it.
_EXHAUSTED = re.compile(rb"MemoryError|memory allocation|limit exceeded")


def read_apart(content: bytes, what: str, values: int, limits: Limits, **task: Any) -> child.Found:
    """What the child found, and its Polars frame or None. It gets the memory for so many `values`."""
    written = limits.body_bytes + _BYTES_A_VALUE * values
    task |= {"written": written, "memory": _START_UP + 4 * written}
    command = [sys.executable, "-P", child.__file__, json.dumps(task)]
    environment = os.environ | {"POLARS_MAX_THREADS": "2", "OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"}
    environment[ANY_ZONE] = "1"
    try:
        done = subprocess.run(command, input=content, capture_output=True, env=environment, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"{what} could not be read in {_SECONDS} seconds") from None
    if done.returncode == child.TOO_LARGE:
        check_unpacked(written + 1, limits)
    if _EXHAUSTED.search(done.stderr):
        raise LimitError(f"{what} is damaged, or unpacks to far more than the limits allow")
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2].partition(": ")[2]
        raise InputError(f"{what} is damaged or locked" + (f" ({cause[:200]})" if cause else ""))
    line, _, arrow = done.stdout.partition(b"\n")
    found = json.loads(line)
    if not arrow:
        return found, None
    import polars as pl

    with (
        reporting_odd_values(what),
        allowing_offsets() if found.get("has_zones") else contextlib.nullcontext(),
    ):
        return found, pl.read_ipc_stream(arrow)


@contextlib.contextmanager
def reporting_odd_values(what: str) -> Iterator[None]:
    import polars as pl

    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OverflowError) as error:
        raise InputError(f"{what} holds a value that cannot be read ({str(error)[:200]})") from None
