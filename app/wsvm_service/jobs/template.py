"""Imported by the process from which compute processes are forked, so that each starts warm."""

import gc
import signal

from wsvm_service.lean_imports import load_lightgbm_alone

# Ctrl-C reaches the whole process group, and it is the worker's to handle.
signal.signal(signal.SIGINT, signal.SIG_IGN)
# Imports leave next to no garbage, so looking for it among them only takes time.
gc.disable()

from wsvm import training  # noqa: E402
from wsvm_service.jobs import child  # noqa: E402, F401

load_lightgbm_alone()
gc.freeze()
gc.enable()
training.warm_up()
# The collector would otherwise touch, and so copy, every inherited page in every child.
gc.freeze()
