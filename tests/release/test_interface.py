"""Whatever a release has offered, this one offers."""

import json

import pytest

from tests.release.answers import SAMPLES
from tests.release.interface import PARTS, breaks

_WITH_A_SERVICE = ("commands", "service")


@pytest.mark.parametrize(
    "part", [pytest.param(part, marks=[pytest.mark.slow] * (part in _WITH_A_SERVICE)) for part in PARTS]
)
def test_everything_recorded_is_still_there(part, tmp_path):
    recordings = sorted(SAMPLES.glob(f"*/interface/{part}.json"))
    assert recordings
    found = PARTS[part](tmp_path)
    broken = [line for path in recordings for line in breaks(json.loads(path.read_text("utf-8")), found)]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        ({"f": ["takes x at 0", "requires x", "takes y at 1"], "g": ["requires z"]}, []),
        ({"f": ["takes x at 0", "defaults x to 1"]}, []),
        ({"f": ["takes x at 0", "takes body.costs", "requires body.costs[].label"]}, []),
        ({"f": ["takes x at 1", "requires x"]}, ["f: no longer takes x at 0"]),
        ({"f": ["takes x at 0", "requires x", "requires y"]}, ["f: now requires y"]),
        ({}, ["f is gone"]),
    ],
)
def test_only_what_would_break_a_caller_counts(found, expected):
    assert list(breaks({"f": ["takes x at 0", "requires x"]}, found)) == expected
