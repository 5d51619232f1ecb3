"""Lets a process that answers one request at a time give it up, between two blocks of rows."""

from wsvm.errors import WSVMError

# A plain flag, because a signal handler sets it and so must take no lock.
_is_asked = False


class Stopped(WSVMError):
    """The work was given up, as `ask_to_stop` wanted."""


def ask_to_stop(is_asked: bool = True) -> None:
    """Until this is called with False, predicting raises Stopped on every thread."""
    global _is_asked
    _is_asked = is_asked


def stop_if_asked() -> None:
    if _is_asked:
        raise Stopped("the work was stopped before it was done")
