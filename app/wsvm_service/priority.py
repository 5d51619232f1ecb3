"""Small predictions come first for the CPU, and last when memory runs out."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil


def give_way(niceness: int, pid: int | None = None) -> None:
    """Put this process behind the API's, or else a child of it that has only just started."""
    process = psutil.Process(pid)
    if sys.platform == "win32":
        process.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        process.nice(min(19, os.nice(0) + niceness))
    with suppress(OSError):
        Path(f"/proc/{pid or 'self'}/oom_score_adj").write_text("1000")


def spare_a_core(pid: int) -> None:
    """Keep a child that has only just started off one core, where the system allows it and there are more.

    Low priority alone is not enough: the scheduler lets a busy process end its slice of some milliseconds.
    """
    process = psutil.Process(pid)
    if hasattr(process, "cpu_affinity") and len(cores := process.cpu_affinity() or []) > 1:
        with suppress(psutil.AccessDenied):
            process.cpu_affinity(cores[1:])
