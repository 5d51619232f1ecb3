"""Imported by the process from which compute processes are forked, so that each starts warm."""

import gc
import signal

# Ctrl-C reaches the whole process group, and it is the worker's to handle.
signal.signal(signal.SIGINT, signal.SIG_IGN)

from wsvm import training  # noqa: E402
from wsvm_service.jobs import child  # noqa: E402, F401

training.warm_up()
# The collector would otherwise touch, and so copy, every inherited page in every child.
gc.freeze()
