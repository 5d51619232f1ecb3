"""Options that a form or a flag can only give as JSON text."""

import json
from contextlib import suppress
from typing import Any


def from_json_text(value: object) -> Any:
    """Anything else stays as it is, for the caller to refuse in its own words."""
    if isinstance(value, str):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value
