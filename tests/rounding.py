"""Comparing what two processes predict.

A process that has not loaded the compiled code yet predicts in double precision, and one that has in single.
Model files, and the answers of one process, are compared exactly.
"""

import numpy as np
import pytest

ROUNDING = 1e-5


def to_rounding(expected):
    """Equal to whatever has the same structure and values, with each float within ROUNDING of its own."""
    if isinstance(expected, np.ndarray):
        expected = expected.tolist()
    if isinstance(expected, dict):
        return {key: to_rounding(value) for key, value in expected.items()}
    if isinstance(expected, list):
        return list(map(to_rounding, expected))
    return pytest.approx(expected, rel=0, abs=ROUNDING) if isinstance(expected, float) else expected
