"""Digests of a request, by which its retry is known."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class SentData:
    """A request's data before it was read."""

    sha256: str
    table_options: dict[str, Any]
    """The options for reading it and for its columns, without those that have their default."""
    filenames: list[str]
    """Of several pictures, whose names are data too."""

    @property
    def digest(self) -> str:
        return digest_of([self.sha256, self.table_options, self.filenames])


def digest_of(description: object, content: bytes = b"") -> str:
    digest = hashlib.sha256(json.dumps(description, sort_keys=True).encode())
    digest.update(content)
    return digest.hexdigest()
