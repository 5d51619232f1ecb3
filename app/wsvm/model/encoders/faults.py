"""Faults of an encoder's files, as the library's error."""

from collections.abc import Iterator
from contextlib import contextmanager

from safetensors import SafetensorError

from wsvm.errors import EncoderError, WSVMError


@contextmanager
def reporting_faults(name: str) -> Iterator[None]:
    """Makes an EncoderError of what transformers raises for a model that it cannot load or run."""
    try:
        yield
    except WSVMError:
        raise
    except (
        OSError,
        ValueError,
        ImportError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        ArithmeticError,
        AssertionError,
        SafetensorError,
    ) as error:
        cause = " ".join(str(error).split())[:200]
        raise EncoderError(
            f"the encoder {name!r} cannot be used ({cause}); choose a text or vision model that transformers"
            " loads with no code of its own"
        ) from error
