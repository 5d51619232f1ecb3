import json
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsvm.errors import LimitError
from wsvm.options import Limits
from wsvm_service.api.intake import json_text

text = st.text('[]{},"\\aé', max_size=6)
values = st.recursive(
    st.none() | st.integers(-9, 9) | text,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(text, inner, max_size=4),
)
steps = st.integers(1, 20)


def depth(value):
    if not isinstance(value, list | dict):
        return 0
    return 1 + max(map(depth, value.values() if isinstance(value, dict) else value), default=0)


def parse(body, step, **limits):
    """Scans even a small body, in stretches that end anywhere."""
    with patch.multiple(json_text, _SCAN_STEP=step, _HARMLESS_BYTES=0):
        return json_text.parse_object(json.dumps(body).encode(), Limits(**limits))


@given(values, steps)
def test_depth_is_measured_exactly_whatever_the_strings_hold(value, step):
    body = {"a": value}
    assert parse(body, step, json_depth=depth(body)) == body
    with pytest.raises(LimitError, match="deep"):
        parse(body, step, json_depth=depth(body) - 1)


@given(st.integers(3, 12), text, steps)
def test_lists_are_measured_exactly(size, cell, step):
    square = {"X": [[cell] * size] * size, "y": [cell] * size}
    limits = {"rows": size, "columns": size, "cells": size**2, "grid_points": 1}
    assert parse(square, step, **limits) == square
    with pytest.raises(LimitError, match="rows"):
        parse({"X": [[cell]] * (size + 1)}, step, **limits)
    with pytest.raises(LimitError, match="columns"):
        parse({"X": [[cell] * (size + 1)]}, step, **limits)
