"""Small predictions come first for the CPU, and last when memory runs out."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil


def give_way(niceness: int) -> None:
    """Put this process behind the API's."""
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(niceness)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
