"""A cache of compiled code that never runs stale or damaged code.

numba's own cache notices a change only in a function's own file, although the machine code holds copies of
all that it calls. It also trusts whatever it finds on disk. Here an entry's name holds a fingerprint of all
that went into it, and its content ends in a checksum.
"""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.extending import is_jitted

# The compiler's settings and the vector type's operators reach a function without being named in it. They
# are read at import, as an upgrade may replace the files under a running process.
_FOUNDATION = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CheckedCache(FunctionCache):  # type: ignore[misc]
    """The cache of one function, in the folder that numba chooses. Raises RuntimeError if there is none."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _Entries(self.cache_path, function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile, which takes longer than loading what a fit uses.
        # Stored code needs only the runtime, as long as it hashes no text.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        # A full or read-only disk only means that the next process compiles again.
        with suppress(OSError):
            super().save_overload(sig, data)


class _Entries(IndexDataCacheFile):  # type: ignore[misc]
    """One file for each signature, and no index, so that processes which compile at once share nothing."""

    def __init__(self, folder: str, function: FunctionType) -> None:
        super().__init__(folder, function.__name__, source_stamp=None)
        self._folder, self._function = Path(folder), function
        self._prefix = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        self._suffix = f"{sys.implementation.cache_tag}.nbc"

    def load(self, key: Any) -> Any:
        """The stored code, or None if it is absent or damaged."""
        with suppress(OSError):
            content = (self._folder / self._name(key)).read_bytes()
            if content[-_CHECKSUM_BYTES:] == hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest():
                return self._load_data(self._name(key))
        return None

    def save(self, key: Any, data: Any) -> None:
        self._save_data(self._name(key), data)
        for entry in self._folder.glob(f"{self._prefix}-*.{self._suffix}"):
            if self._fingerprint not in entry.name:
                entry.unlink(missing_ok=True)

    def _dump(self, data: Any) -> bytes:
        content: bytes = super()._dump(data)
        return content + hashlib.sha256(content).digest()

    def _name(self, key: Any) -> str:
        """`key` holds the signature and the processor's features."""
        variant = _digest(repr((key, numba.__version__, llvmlite.__version__)).encode())
        return f"{self._prefix}-{self._fingerprint}-{variant}.{self._suffix}"

    @cached_property
    def _fingerprint(self) -> str:
        # Not at import, when the functions that it calls may not be defined yet.
        return _digest(_FOUNDATION + repr(list(_ingredients(self._function, set()))).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _ingredients(function: FunctionType, seen: set[FunctionType]) -> Iterator[object]:
    """A function's bytecode, the constants that it names, and the same for each function that it calls."""
    if function in seen:
        return
    seen.add(function)
    yield function.__defaults__
    for code in _with_nested(function.__code__):
        yield code.co_code, code.co_names, [each for each in code.co_consts if not isinstance(each, CodeType)]
        for value in _named_values(code.co_names, function.__globals__):
            if is_jitted(value):
                yield from _ingredients(value.py_func, seen)
            elif isinstance(value, np.ndarray):
                yield value.dtype.str, value.shape, value.tobytes()
            elif isinstance(value, int | float | str | tuple | np.generic):
                yield value


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _named_values(names: tuple[str, ...], namespace: dict[str, Any]) -> Iterator[Any]:
    """The globals among these names, and the attributes of wsvm's modules among them."""
    for value in (namespace[name] for name in names if name in namespace):
        if isinstance(value, ModuleType) and value.__name__.startswith("wsvm."):
            yield from (getattr(value, name) for name in names if hasattr(value, name))
        else:
            yield value
