"""Arrays and JSON as one run of bytes: safetensors, with a checksum. Nothing in it is ever executed."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray
from safetensors import SafetensorError

from wsvm.errors import ModelFileError

Arrays = dict[str, NDArray[Any]]

# Both travel as arrays, because safetensors orders its own metadata differently from run to run.
_HEADER, _CHECKSUM = "header.json", "sha256"


def pack(header: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """The same header and arrays always give the same bytes."""
    text = json.dumps(header, allow_nan=False, separators=(",", ":"))
    content = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    content[_HEADER] = np.frombuffer(text.encode(), np.uint8)
    content[_CHECKSUM] = np.frombuffer(_checksum(content), np.uint8)
    return safetensors.numpy.save(content)


def unpack(data: bytes) -> tuple[dict[str, Any], Arrays]:
    try:
        content = safetensors.numpy.load(data)
    except (SafetensorError, KeyError, ValueError) as error:
        raise ModelFileError("this is not a wsvm file, or it is damaged or cut short") from error
    if _HEADER not in content or _CHECKSUM not in content:
        raise ModelFileError("this is a safetensors file, but not a wsvm file, or it is damaged")
    if content.pop(_CHECKSUM).tobytes() != _checksum(content):
        raise ModelFileError("the file is damaged: its content does not match its checksum")
    try:
        header = json.loads(content.pop(_HEADER).tobytes())
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict):
        raise ModelFileError("the file is damaged: its header is not a JSON object")
    return header, content


def _checksum(content: Arrays) -> bytes:
    digest = hashlib.sha256()
    for name, array in sorted(content.items()):
        digest.update(f"{name}{array.dtype.str}{array.shape}".encode())
        digest.update(array.reshape(-1).view(np.uint8).data)
    return digest.digest()
